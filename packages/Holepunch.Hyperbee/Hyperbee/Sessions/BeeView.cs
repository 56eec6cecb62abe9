namespace Holepunch.Bees;

/// <summary>Which version of a Hyperbee a view reads, and how it waits.</summary>
internal sealed record BeeView(BeeLog Log, PinnedVersion? Pin, ReadOptions? ReadOptions)
{
    public long Version => Pin?.Version ?? Log.Version;

    public bool IsWritable => Pin is null && !Log.IsClosed && Log.Core.IsWritable;

    public void ThrowIfClosed() => ObjectDisposedException.ThrowIf(Log.IsClosed || Pin is { IsClosed: true }, typeof(Hyperbee));

    /// <summary>Zero stands for the first version that becomes known.</summary>
    public BeeView At(long version)
    {
        ThrowIfClosed();
        // Someone else's core may be longer than we know yet.
        if (Log.Core.IsWritable)
            ArgumentOutOfRangeException.ThrowIfGreaterThan(version, Math.Max(Version, Log.Core.Length));
        return this with { Pin = new(Log, version, Pin) };
    }

    public async ValueTask<TreeSource> SourceAsync(CancellationToken cancellationToken)
    {
        ThrowIfClosed();
        cancellationToken.ThrowIfCancellationRequested();
        await Log.CheckAsync(ReadOptions, cancellationToken).ConfigureAwait(false);
        if (Pin is null)
        {
            var (fork, length) = Log.Head;
            return new(Log.Core, Log.Cache, ReadOptions, fork, Math.Max(1, length));
        }

        var snapshot = await Pin.CoreAsync(ReadOptions, cancellationToken).ConfigureAwait(false);
        return new(snapshot, Log.Cache, ReadOptions, snapshot.Fork, Pin.Version);
    }
}
