using Holepunch.Events;
using Microsoft.Extensions.Logging;

namespace Holepunch.Cores;

/// <summary>The events and counters that all sessions of a core share.</summary>
internal sealed class CoreEvents(Topic discoveryKey, ILogger logger)
{
    private const int MaxBacklog = 65_536;

    private long _blocksDownloaded;
    private long _bytesDownloaded;
    private long _blocksUploaded;
    private long _bytesUploaded;
    private long _proofsRejected;

    public Notifier<long> Updated { get; } = new(latestOnly: true);

    public Notifier<CoreTruncation> Truncated { get; } = new(maxBacklog: MaxBacklog);

    public Notifier<PublicKey> PeerAdded { get; } = new(maxBacklog: MaxBacklog);

    public Notifier<PublicKey> PeerRemoved { get; } = new(maxBacklog: MaxBacklog);

    public Notifier<PublicKey> PeerRejected { get; } = new(maxBacklog: MaxBacklog);

    public Notifier<BlockTransfer> Downloaded { get; } = new(maxBacklog: MaxBacklog);

    public Notifier<BlockTransfer> Uploaded { get; } = new(maxBacklog: MaxBacklog);

    public Notifier<CoreConflict> Conflicted { get; } = new();

    public Notifier<long> RemoteContiguousLength { get; } = new(latestOnly: true);

    public CoreStatistics Statistics => new(
        Interlocked.Read(ref _blocksDownloaded), Interlocked.Read(ref _bytesDownloaded), Interlocked.Read(ref _blocksUploaded), Interlocked.Read(ref _bytesUploaded), Interlocked.Read(ref _proofsRejected));

    public void BlockDownloaded(BlockTransfer transfer)
    {
        Interlocked.Increment(ref _blocksDownloaded);
        Interlocked.Add(ref _bytesDownloaded, transfer.Size);
        CoreMetrics.BytesDownloaded.Add(transfer.Size);
        Downloaded.Publish(transfer);
    }

    public void BlockUploaded(BlockTransfer transfer)
    {
        Interlocked.Increment(ref _blocksUploaded);
        Interlocked.Add(ref _bytesUploaded, transfer.Size);
        CoreMetrics.BytesUploaded.Add(transfer.Size);
        Uploaded.Publish(transfer);
    }

    public void ProofRejected(PublicKey peer)
    {
        Interlocked.Increment(ref _proofsRejected);
        CoreMetrics.ProofsRejected.Add(1);
        logger.ProofRejected(discoveryKey, peer);
        PeerRejected.Publish(peer);
    }

    public void PeerJoined(PublicKey peer)
    {
        logger.PeerAdded(discoveryKey, peer);
        PeerAdded.Publish(peer);
    }

    public void PeerLeft(PublicKey peer)
    {
        logger.PeerRemoved(discoveryKey, peer);
        PeerRemoved.Publish(peer);
    }

    public void ForkStarted(CoreTruncation truncation)
    {
        logger.Truncated(discoveryKey, truncation.Length, truncation.Fork);
        Truncated.Publish(truncation);
    }

    public void ConflictFound(CoreConflict conflict)
    {
        logger.Conflict(discoveryKey, conflict.Fork, conflict.Peer);
        Conflicted.Publish(conflict);
    }

    public void BlockDamaged(long index) => logger.BlockDamaged(discoveryKey, index);

    public void Halted(Exception error)
    {
        if (error is not ObjectDisposedException)
            logger.Halted(discoveryKey, error);
    }
}
