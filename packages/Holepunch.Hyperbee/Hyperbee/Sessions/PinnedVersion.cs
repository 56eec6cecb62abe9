namespace Holepunch.Bees;

/// <summary>The version that a checkout reads. It holds a snapshot of the core from the moment that version is known here.</summary>
internal sealed class PinnedVersion : IAsyncDisposable
{
    private readonly Lock _gate = new();
    private readonly BeeLog _log;
    private Hypercore? _snapshot;

    public PinnedVersion(BeeLog log, long version, PinnedVersion? parent)
    {
        (_log, Version) = (log, version);
        ObjectDisposedException.ThrowIf(!log.TryAdopt(this), typeof(Hyperbee));
        if (parent?._snapshot is { } earlier && earlier.Length >= version)
            _snapshot = earlier.Session();
        else if (log.Core.Length >= version)
            _snapshot = log.Core.Snapshot();
    }

    public long Version { get; }

    public bool IsClosed { get; private set; }

    public async ValueTask<Hypercore> CoreAsync(ReadOptions? options, CancellationToken cancellationToken)
    {
        if (_snapshot is null && Version > 1)
            await _log.Core.GetAsync(Version - 1, options, cancellationToken).ConfigureAwait(false);
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(IsClosed, typeof(Hyperbee));
            return _snapshot ??= _log.Core.Snapshot();
        }
    }

    public ValueTask DisposeAsync()
    {
        lock (_gate)
            IsClosed = true;
        _log.Forget(this);
        return _snapshot?.DisposeAsync() ?? default;
    }
}
