using System.Runtime.CompilerServices;

namespace Holepunch.MultiMasters;

/// <summary>Turns the index's ids into revisions, whose blocks are always stored here.</summary>
internal sealed class RevisionReader<T>(Multifeed feeds, VersionIndex index, ValueEncoding<T> encoding)
{
    public Revision<T> Wrap(RevisionId id, LogEntry entry) => new(id, entry, encoding);

    public async ValueTask<Revision<T>> LoadAsync(RevisionId id, CancellationToken cancellationToken) =>
        Wrap(id, LogEntry.Decode(await feeds.Find(id.Writer)!.GetAsync(id.Seq, ReadOptions.Local, cancellationToken).ConfigureAwait(false), id));

    public ValueTask<Revision<T>[]> LoadAsync(IEnumerable<RevisionId> ids, CancellationToken cancellationToken) =>
        ids.ToAsyncEnumerable().Select(LoadAsync).ToArrayAsync(cancellationToken);

    /// <summary>Each key of a range with the ids of its current versions.</summary>
    public IAsyncEnumerable<(string Key, List<RevisionId> Ids)> ReadKeysAsync(BeeRange<string>? range) => GroupAsync(index.ReadAsync(range));

    public IAsyncEnumerable<Revision<T>> ReadLogAsync(BeeRange<string>? range) => ScanLogsAsync(IndexRow.CurrentIn(range));

    private static async IAsyncEnumerable<(string Key, List<RevisionId> Ids)> GroupAsync(IAsyncEnumerable<(string Key, RevisionId Id)> rows, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        (string Key, List<RevisionId> Ids)? group = null;
        await foreach (var (key, id) in rows.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            if (group is { } finished && finished.Key != key)
            {
                yield return finished;
                group = null;
            }

            (group ??= (key, [])).Ids.Add(id);
        }

        if (group is { } last)
            yield return last;
    }

    private async IAsyncEnumerable<Revision<T>> ScanLogsAsync(BeeRange<ReadOnlyMemory<byte>> rows, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var logs = feeds.Feeds.Select(feed => (Feed: feed, End: index.ProgressOf(feed.Key))).OrderBy(log => log.Feed.Key.Bytes.ToString(), StringComparer.Ordinal).ToList();
        if (rows.Reverse)
            logs.Reverse();
        foreach (var (feed, end) in logs)
        {
            for (var count = 0L; count < end; count++)
            {
                var id = new RevisionId(feed.Key, rows.Reverse ? end - 1 - count : count);
                var block = await feed.GetAsync(id.Seq, ReadOptions.Local, cancellationToken).ConfigureAwait(false);
                if (LogEntry.DecodeOrNull(block, id, out _) is { } entry && IndexRow.Covers(rows, entry.Key))
                    yield return Wrap(id, entry);
            }
        }
    }
}
