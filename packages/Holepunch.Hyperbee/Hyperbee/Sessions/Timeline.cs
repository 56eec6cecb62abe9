using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Holepunch.Bees;

/// <summary>Reads a Hyperbee along its versions instead of its keys.</summary>
internal static class Timeline
{
    private const int ReadAhead = 1024;

    /// <summary>Yields the updates that touch a range.</summary>
    public static async IAsyncEnumerable<BeeUpdate> WatchAsync(BeeView view, KeyBounds bounds, (long Fork, long Length) seen, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await foreach (var (fork, update) in UpdatesAsync(view.Log, seen, cancellationToken).ConfigureAwait(false))
        {
            if (update.IsTruncated || await TouchesAsync(view, bounds, fork, update, cancellationToken).ConfigureAwait(false))
                yield return update;
        }
    }

    /// <summary>Yields each block of a stretch of history. A run of blocks that a local-only read lacks comes as one gap.</summary>
    public static async IAsyncEnumerable<(long Seq, Block? Block, long Gap)> HistoryAsync(BeeView view, BeeHistoryRange range, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var source = await view.SourceAsync(cancellationToken).ConfigureAwait(false);
        var start = Math.Max(1, Absolute(range.Start));
        var end = range.End is { } given ? Absolute(given) : long.MaxValue;
        await foreach (var item in ReadAsync(source, start, Math.Min(end, source.Version), range, cancellationToken).ConfigureAwait(false))
            yield return item;
        if (!range.Live || end <= source.Version)
            yield break;

        await foreach (var (_, update) in UpdatesAsync(view.Log, (source.Fork, source.Version), cancellationToken).ConfigureAwait(false))
        {
            if (update.IsTruncated)
                throw new HolepunchException(HolepunchErrors.SnapshotNotAvailable, $"The Hyperbee {source.Core.Key} was truncated, which ends its live history. Read it again.");
            var (from, to) = (Math.Max(start, update.PreviousVersion), Math.Min(end, update.Version));
            await foreach (var item in ReadAsync(source with { Version = update.Version }, from, to, range, cancellationToken).ConfigureAwait(false))
                yield return item;
            if (end <= update.Version)
                yield break;
        }

        long Absolute(long seq) => seq < 0 ? source.Version + seq : seq;
    }

    /// <summary>Yields whenever the core has moved on from <paramref name="seen"/>, until it or the Hyperbee closes.</summary>
    private static async IAsyncEnumerable<(long Fork, BeeUpdate Update)> UpdatesAsync(BeeLog log, (long Fork, long Length) seen, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var news = Channel.CreateBounded<long>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest });
        using var closing = log.Closing.Register(() => news.Writer.TryComplete());
        using var subscription = log.Core.Updated.Subscribe(length => news.Writer.TryWrite(length), () => news.Writer.TryComplete());
        do
        {
            news.Reader.TryRead(out _);
            if (log.Head is var head && head != seen && !log.IsClosed)
            {
                yield return (head.Fork, new(Math.Max(1, head.Length), Math.Max(1, seen.Length), head.Fork != seen.Fork));
                seen = head;
            }
        }
        while (await news.Reader.WaitToReadAsync(cancellationToken).ConfigureAwait(false));
    }

    private static async ValueTask<bool> TouchesAsync(BeeView view, KeyBounds bounds, long fork, BeeUpdate update, CancellationToken cancellationToken)
    {
        // The range may be all that a reader wants of a huge tree, so the first difference is enough.
        try
        {
            var source = await view.SourceAsync(cancellationToken).ConfigureAwait(false) with { Fork = fork, Version = update.Version };
            return await TreeDiff.CompareAsync(new(source), new(source with { Version = update.PreviousVersion }), bounds, reverse: false, limit: 1, cancellationToken)
                .AnyAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (HolepunchException error) when (error.Code is HolepunchErrors.SnapshotNotAvailable or HolepunchErrors.SessionClosed)
        {
            // The truncation is the next update, and the closing is the end.
            return false;
        }
        catch (ObjectDisposedException)
        {
            return false;
        }
    }

    private static async IAsyncEnumerable<(long, Block?, long)> ReadAsync(
        TreeSource source, long start, long end, BeeHistoryRange range, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var (tree, isLocal) = (new TreeReader(source), source.Options is { LocalOnly: true });
        var window = Math.Min(ReadAhead, range.Limit ?? ReadAhead);
        using var stop = new CancellationTokenSource();
        try
        {
            for (long done = 0, fetched = 0; done < end - start;)
            {
                cancellationToken.ThrowIfCancellationRequested();
                if (!isLocal && done == fetched)
                {
                    fetched = Math.Min(done + window, end - start);
                    var (from, to) = Span(done, fetched - done);
                    _ = source.Core.DownloadAsync(from, to, stop.Token);
                }

                var gap = isLocal ? GapAt(done) : 0;
                var seq = Span(done, Math.Max(1, gap)).From;
                yield return (seq, gap > 0 ? null : await tree.BlockAsync(seq, cancellationToken).ConfigureAwait(false), gap);
                done += Math.Max(1, gap);
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }

        (long From, long To) Span(long done, long count) => range.Reverse ? (end - done - count, end - done) : (start + done, start + done + count);

        // Bisects, because a peer chooses the length and so the size of a gap.
        long GapAt(long done)
        {
            var (missing, tooMany) = (0L, end - start - done + 1);
            while (missing + 1 < tooMany)
            {
                var guess = Math.Min(2 * missing + 1, (missing + tooMany) / 2);
                var (from, to) = Span(done, guess);
                (missing, tooMany) = source.Core.Count(from, to) == 0 ? (guess, tooMany) : (missing, guess);
            }

            return missing;
        }
    }
}
