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
        if (version == 0)
            return;
        if (parent?._snapshot is { } earlier && earlier.Length >= version)
            _snapshot = earlier.Session();
        else if (log.Core.Length >= version)
            _snapshot = log.Core.Snapshot();
    }

    /// <summary>Zero until the first read, for a snapshot taken before any length was known.</summary>
    public long Version { get; private set; }

    public bool IsClosed { get; private set; }

    public async ValueTask<Hypercore> CoreAsync(ReadOptions? options, CancellationToken cancellationToken)
    {
        if (_snapshot is null && Version > 1)
            await _log.Core.GetAsync(Version - 1, options, cancellationToken).ConfigureAwait(false);
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(IsClosed, typeof(Hyperbee));
            _snapshot ??= _log.Core.Snapshot();
            if (Version == 0)
                Version = Math.Max(1, _snapshot.Length);
            return _snapshot;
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
