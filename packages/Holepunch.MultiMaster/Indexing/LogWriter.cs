namespace Holepunch.MultiMasters;

/// <summary>A write to be made. Without ids it supersedes whatever is current when its turn comes.</summary>
internal readonly record struct Write(string Key, ReadOnlyMemory<byte>? Value, RevisionId[]? Supersedes = null);

/// <summary>Appends to our own log, and indexes what it appended before it returns.</summary>
internal sealed class LogWriter<T>(Hypercore log, VersionIndex index, Indexer<T> indexer, RevisionReader<T> reader)
{
    public CoreKey Key => log.Key;

    /// <summary>Makes all writes or none. A delete that would remove nothing is left out.</summary>
    public Task<List<Revision<T>>> WriteAsync(Write[] writes, CancellationToken cancellationToken) => indexer.InTurnAsync(async () =>
    {
        // A crash can leave our log ahead of the index.
        await CatchUpAsync().ConfigureAwait(false);
        var (start, revisions, blocks) = (log.Length, new List<Revision<T>>(), new List<ReadOnlyMemory<byte>>());
        var written = new Dictionary<string, RevisionId[]>();
        foreach (var (key, value, named) in writes)
        {
            var supersedes = named ?? written.GetValueOrDefault(key) ?? await index.GetAsync(key, cancellationToken).ConfigureAwait(false);
            if (value is null && supersedes.Length == 0)
                continue;

            var id = new RevisionId(log.Key, start + blocks.Count);
            blocks.Add(new LogEntry(key, supersedes, value).Encode());
            revisions.Add(reader.Wrap(id, LogEntry.Decode(blocks[^1], id)));
            written[key] = [id];
        }

        if (blocks.Count > 0)
            await log.AppendAsync(blocks).ConfigureAwait(false);
        await CatchUpAsync().ConfigureAwait(false);
        return revisions;
    }, cancellationToken);

    private async Task CatchUpAsync()
    {
        while (await indexer.ApplyNextAsync(log).ConfigureAwait(false))
        {
        }
    }
}
