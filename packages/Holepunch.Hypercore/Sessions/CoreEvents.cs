using Holepunch.Events;

namespace Holepunch.Cores;

/// <summary>The events and counters that all sessions of a core share.</summary>
internal sealed class CoreEvents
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
        Downloaded.Publish(transfer);
    }

    public void BlockUploaded(BlockTransfer transfer)
    {
        Interlocked.Increment(ref _blocksUploaded);
        Interlocked.Add(ref _bytesUploaded, transfer.Size);
        Uploaded.Publish(transfer);
    }

    public void ProofRejected(PublicKey peer)
    {
        Interlocked.Increment(ref _proofsRejected);
        PeerRejected.Publish(peer);
    }
}
