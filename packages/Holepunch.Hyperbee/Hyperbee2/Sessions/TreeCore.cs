namespace Holepunch.Bees2;

/// <summary>A core that a tree points into. It is opened when its first block is needed.</summary>
internal sealed class TreeCore(CoreKey key, Func<CoreKey, Task<Hypercore>> open)
{
    private readonly Lock _gate = new();
    private Task<Hypercore>? _opening;
    private volatile Hypercore? _opened;

    public TreeCore(Hypercore core)
        : this(core.Key, _ => Task.FromResult(core)) => _opened = core;

    public CoreKey Key => key;

    public long Fork => _opened?.Fork ?? 0;

    public async ValueTask<Hypercore> OpenAsync()
    {
        if (_opened is { } core)
            return core;

        Task<Hypercore> opening;
        lock (_gate)
            opening = _opening = _opening is null or { IsFaulted: true } ? open(key) : _opening;
        return _opened = await opening.ConfigureAwait(false);
    }

    /// <summary>The version at a length. Until the core's own length is known, so is not its fork.</summary>
    public TreeVersion At(long length) => new(this, length, length > 0 && _opened is { Length: > 0 } core ? core.Fork : null);
}

/// <summary>The tree whose root is in the last of a core's first <paramref name="Length"/> blocks.</summary>
internal readonly record struct TreeVersion(TreeCore Core, long Length, long? Fork)
{
    public Hyperbee2Head Head => new(Core.Key, Length);

    public void RequireFork()
    {
        if (Fork is { } fork && fork != Core.Fork)
            throw new HolepunchException(HolepunchErrors.SnapshotNotAvailable, $"The core {Core.Key} was truncated after its version {Length} was taken. Move to a current version.");
    }
}
