using System.Diagnostics;
using Holepunch.Blobs;
using Holepunch.Events;

namespace Holepunch;

/// <summary>The traffic in one direction since a monitor began.</summary>
/// <param name="Blocks">The number of blocks.</param>
/// <param name="Bytes">Their size.</param>
/// <param name="BytesPerSecond">The rate over about the last two seconds.</param>
public readonly record struct TransferStatistics(long Blocks, long Bytes, double BytesPerSecond);

/// <summary>Counts the blocks of one blob, or of a whole drive, that come from and go to peers, until it is disposed.</summary>
public sealed class TransferMonitor : IDisposable
{
    private readonly Notifier<TransferMonitor> _updated = new(latestOnly: true);
    private readonly Meter _downloads = new();
    private readonly Meter _uploads = new();
    private readonly Hypercore[] _cores;
    private readonly IDisposable[] _subscriptions;

    internal TransferMonitor(Hypercore[] cores, BlobLayout? blob)
    {
        var mapped = blob?.Map?.Select(static block => block.Index).ToHashSet();
        (_cores, TargetBlocks, TargetBytes) = (cores, mapped?.Count ?? blob?.Count, blob?.Length);
        _subscriptions = [.. cores.SelectMany(core => new[]
        {
            core.Downloaded.Subscribe(transfer => Count(_downloads, transfer)),
            core.Uploaded.Subscribe(transfer => Count(_uploads, transfer)),
            core.PeerAdded.Subscribe(_ => _updated.Publish(this)),
            core.PeerRemoved.Subscribe(_ => _updated.Publish(this), _updated.Complete),
        })];

        void Count(Meter meter, BlockTransfer transfer)
        {
            if (!(mapped?.Contains(transfer.Index) ?? (blob is null || (transfer.Index >= blob.Id.BlockOffset && transfer.Index < blob.Id.BlockEnd))))
                return;
            meter.Add(transfer.Size);
            _updated.Publish(this);
        }
    }

    /// <summary>The number of the blob's blocks; null for a whole drive.</summary>
    public long? TargetBlocks { get; }

    /// <summary>The blob's size; null for a whole drive.</summary>
    public long? TargetBytes { get; }

    /// <summary>What came from peers.</summary>
    public TransferStatistics Downloaded => _downloads.Read();

    /// <summary>What went to peers.</summary>
    public TransferStatistics Uploaded => _uploads.Read();

    /// <summary>The number of connected peers that have the blob's core, or the drive, open.</summary>
    public int Peers => _cores.SelectMany(static core => core.Peers).Distinct().Count();

    /// <summary>This monitor, after its numbers have changed. A slow subscriber gets several changes as one.</summary>
    public IObservable<TransferMonitor> Updated => _updated;

    /// <summary>Stops counting.</summary>
    public void Dispose()
    {
        Array.ForEach(_subscriptions, static subscription => subscription.Dispose());
        _updated.Complete();
    }

    private sealed class Meter
    {
        private const double MemorySeconds = 2;

        private readonly Lock _gate = new();
        private TransferStatistics _last;
        private long _lastAt = Stopwatch.GetTimestamp();

        public TransferStatistics Read()
        {
            lock (_gate)
                return _last with { BytesPerSecond = _last.BytesPerSecond * Math.Exp(-Stopwatch.GetElapsedTime(_lastAt).TotalSeconds / MemorySeconds) };
        }

        public void Add(int size)
        {
            lock (_gate)
                (_last, _lastAt) = (new(_last.Blocks + 1, _last.Bytes + size, Read().BytesPerSecond + size / MemorySeconds), Stopwatch.GetTimestamp());
        }
    }
}
