using System.Buffers.Binary;
using System.Collections.Concurrent;

namespace Holepunch.MultiMasters;

/// <summary>
/// The current versions: all puts, less those that some entry for the same key supersedes. That is a difference of two
/// growing sets, so the order of arrival cannot matter. One caller at a time applies; any may read.
/// </summary>
internal sealed class VersionIndex(Hyperbee2 tree) : IAsyncDisposable
{
    private readonly ConcurrentDictionary<CoreKey, long> _progress = new();

    public async Task LoadAsync(CancellationToken cancellationToken)
    {
        await foreach (var row in tree.ReadAsync(IndexRow.AllProgress, cancellationToken).ConfigureAwait(false))
            _progress[new(row.Key.Span[1..])] = BinaryPrimitives.ReadInt64BigEndian(row.Value.Span);
    }

    /// <summary>How many blocks of a log have been applied.</summary>
    public long ProgressOf(CoreKey writer) => _progress.GetValueOrDefault(writer);

    /// <summary>Ignores the range's limit, which callers count in their own units.</summary>
    public IAsyncEnumerable<(string Key, RevisionId Id)> ReadAsync(BeeRange<string>? range) =>
        tree.ReadAsync(IndexRow.CurrentIn(range)).Select(row => IndexRow.Parse(row.Key.Span));

    public ValueTask<RevisionId[]> GetAsync(string key, CancellationToken cancellationToken) =>
        ReadAsync(new() { AtLeast = key ?? throw new ArgumentNullException(nameof(key)), AtMost = key }).Select(row => row.Id).ToArrayAsync(cancellationToken);

    /// <summary>Applies a log's next entries and moves its progress to <paramref name="end"/>, in one write.</summary>
    public async Task ApplyAsync(CoreKey writer, IEnumerable<(RevisionId Id, LogEntry Entry)> entries, long end)
    {
        var batch = tree.Batch();
        await using var scope = batch.ConfigureAwait(false);
        foreach (var (id, entry) in entries)
        {
            var awaited = IndexRow.Of(IndexRow.Awaited, entry.Key, id);
            if (await tree.GetAsync(awaited).ConfigureAwait(false) is not null)
                batch.Delete(awaited);
            else if (entry.Value is not null)
                batch.Put(IndexRow.Of(IndexRow.Current, entry.Key, id), default);

            foreach (var older in entry.Supersedes)
            {
                if (older.Writer == writer || older.Seq < ProgressOf(older.Writer))
                    batch.Delete(IndexRow.Of(IndexRow.Current, entry.Key, older));
                else
                    batch.Put(IndexRow.Of(IndexRow.Awaited, entry.Key, older), default);
            }
        }

        batch.Put(IndexRow.ProgressOf(writer), IndexRow.Number(end));
        await batch.FlushAsync().ConfigureAwait(false);
        _progress[writer] = end;
    }

    public ValueTask DisposeAsync() => tree.DisposeAsync();
}
