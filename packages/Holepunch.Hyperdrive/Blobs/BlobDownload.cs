using System.Diagnostics;
using Holepunch.Encodings;

namespace Holepunch.Blobs;

/// <summary>Fetches blobs into the store and waits for them, giving up like a read when a block does not come.</summary>
internal sealed class BlobDownload(Hypercore core, ReadOptions? options, IProgress<MirrorProgress>? progress)
{
    private static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(50);

    private MirrorProgress _reached;
    private long _reportedAt;

    private bool IsReportDue => progress is not null && Stopwatch.GetElapsedTime(_reportedAt) >= ReportInterval;

    /// <summary>Null stands for an entry without content.</summary>
    public async Task RunAsync(IReadOnlyCollection<BlobLayout?> blobs, CancellationToken cancellationToken)
    {
        var missing = blobs.OfType<BlobLayout>().Where(blob => !blob.IsStoredIn(core)).OrderBy(static blob => blob.Id.BlockEnd).Select(blob => (Blob: blob, Stored: StoredBytes(blob))).ToList();
        var total = Saturated(blobs.Select(static blob => blob?.Length ?? 0));
        _reached = new(blobs.Count - missing.Count, blobs.Count, Math.Max(0, total - Saturated(missing.Select(static pair => pair.Blob.Length - pair.Stored))), total);
        Report();

        var prefetch = new BlobPrefetch(core, options is { LocalOnly: true } ? [] : missing.Select(static pair => pair.Blob));
        await using var scope = prefetch.ConfigureAwait(false);
        using var scratch = new CompactWriter();
        foreach (var (blob, storedBefore) in missing)
        {
            var bytesOfOthers = _reached.BytesDone - storedBefore;
            for (long ordinal = 0; ordinal < blob.Count; ordinal++)
            {
                if (core.Has(blob.IndexOf(ordinal)))
                    continue;
                scratch.Reset();
                await core.CopyBlockAsync(blob.IndexOf(ordinal), scratch, options, cancellationToken).ConfigureAwait(false);
                if (IsReportDue)
                    Reach(_reached.FilesDone, bytesOfOthers + StoredBytes(blob));
            }

            Reach(_reached.FilesDone + 1, bytesOfOthers + blob.Length);
        }

        Report();
    }

    // Lengths are a peer's claims, and their sum must not wrap round.
    private static long Saturated(IEnumerable<long> lengths) => lengths.Aggregate(0L, static (sum, length) => Math.Min(long.MaxValue / 2, sum + length));

    /// <summary>An estimate, by the share of the blocks that are here.</summary>
    private long StoredBytes(BlobLayout blob) => (long)((Int128)blob.Length * blob.Ranges().Sum(range => core.Count(range.Start, range.End)) / blob.Count);

    private void Reach(long files, long bytes)
    {
        _reached = _reached with { FilesDone = files, BytesDone = Math.Clamp(bytes, _reached.BytesDone, _reached.BytesTotal) };
        if (IsReportDue)
            Report();
    }

    private void Report()
    {
        _reportedAt = Stopwatch.GetTimestamp();
        progress?.Report(_reached);
    }
}
