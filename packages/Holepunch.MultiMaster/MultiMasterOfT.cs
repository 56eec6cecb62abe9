using Holepunch.MultiMasters;

namespace Holepunch;

/// <summary>
/// A key-value database with many writers. A write replaces the versions that its writer knew of; writes that did not know of
/// each other stay side by side until they are merged. Reads never wait for peers. Keys sort by their UTF-8 bytes.
/// </summary>
/// <typeparam name="T">The values.</typeparam>
public sealed class MultiMaster<T> : IAsyncDisposable
{
    private readonly ValueEncoding<T> _encoding;
    private readonly VersionIndex _index;
    private readonly RevisionReader<T> _reader;
    private readonly Indexer<T> _indexer;
    private readonly LogWriter<T> _writer;
    private readonly Lazy<Task> _disposal;

    internal MultiMaster(Corestore view, Multifeed feeds, Hypercore log, VersionIndex index, ValueEncoding<T> encoding, MultiMasterOptions<T> options)
    {
        (Feeds, _index, _encoding, _reader) = (feeds, index, encoding, new(feeds, index, encoding));
        _indexer = new(index, _reader, options);
        _writer = new(log, index, _indexer, _reader);
        var follower = new LogFollower<T>(index, _indexer, options.Feeds.FeedOptions.TimeProvider);
        _disposal = new(() => CloseAsync(follower, view));
        follower.Start(feeds);
    }

    /// <summary>The key of our own log, which is the writer of all that we write.</summary>
    public CoreKey Writer => _writer.Key;

    /// <summary>The logs of all writers, their topic, and problems with peers. Do not write to them or dispose them.</summary>
    public Multifeed Feeds { get; }

    /// <summary>Each revision, ours or a peer's, after it has taken effect. A subscriber that is 65,536 behind loses the oldest.</summary>
    public IObservable<Revision<T>> Updated => _indexer.Updated;

    /// <summary>Each key that a change leaves with several versions. For those from before subscribing, see <see cref="ReadConflictsAsync"/>.</summary>
    public IObservable<KeyConflict<T>> Conflicted => _indexer.Conflicted;

    /// <summary>Each malformed block, hook that threw, and failure to index a log, which is tried again.</summary>
    public IObservable<RevisionProblem> Problems => _indexer.Problems;

    /// <summary>Sets a key, replacing all of its versions that have arrived here. To replace only those that you have read, use <see cref="MergeAsync"/>.</summary>
    public async Task<Revision<T>> PutAsync(string key, T value, CancellationToken cancellationToken = default) =>
        (await _writer.WriteAsync([new(key, Encode(value))], cancellationToken).ConfigureAwait(false))[0];

    /// <summary>Sets several keys in one append, which is much faster. Readers may see some before the rest.</summary>
    public async Task<IReadOnlyList<Revision<T>>> PutAsync(IEnumerable<KeyValuePair<string, T>> pairs, CancellationToken cancellationToken = default) =>
        await _writer.WriteAsync([.. pairs.Select(pair => new Write(pair.Key, Encode(pair.Value)))], cancellationToken).ConfigureAwait(false);

    /// <summary>Replaces exactly these versions of a key with one value. Any others stay beside it.</summary>
    public async Task<Revision<T>> MergeAsync(string key, IEnumerable<Revision<T>> versions, T value, CancellationToken cancellationToken = default) =>
        (await _writer.WriteAsync([new(key, Encode(value), IdsOf(key, versions))], cancellationToken).ConfigureAwait(false))[0];

    /// <summary>Removes these versions of a key, or by default all that have arrived here. A put that the delete did not know of survives it.</summary>
    /// <returns>False if there was no version to remove, and so nothing was written.</returns>
    public async Task<bool> DeleteAsync(string key, IEnumerable<Revision<T>>? versions = null, CancellationToken cancellationToken = default) =>
        (await _writer.WriteAsync([new(key, null, versions is null ? null : IdsOf(key, versions))], cancellationToken).ConfigureAwait(false)).Count > 0;

    /// <summary>Every current version of a key, in the same order on every peer: none if it is missing, several if it is in conflict.</summary>
    public async ValueTask<IReadOnlyList<Revision<T>>> GetAsync(string key, CancellationToken cancellationToken = default) =>
        await _reader.LoadAsync(await _index.GetAsync(key, cancellationToken).ConfigureAwait(false), cancellationToken).ConfigureAwait(false);

    /// <summary>The current versions in a range, by key.</summary>
    public IAsyncEnumerable<Revision<T>> ReadAsync(BeeRange<string>? range = null) =>
        Limited(_index.ReadAsync(range), range).Select((row, cancellationToken) => _reader.LoadAsync(row.Id, cancellationToken));

    /// <summary>The keys in a range, each once.</summary>
    public IAsyncEnumerable<string> ReadKeysAsync(BeeRange<string>? range = null) => Limited(_reader.ReadKeysAsync(range), range).Select(group => group.Key);

    /// <summary>The values of the current versions in a range, by key.</summary>
    public IAsyncEnumerable<T> ReadValuesAsync(BeeRange<string>? range = null) => ReadAsync(range).Select(version => version.Value);

    /// <summary>The keys in a range that have several versions.</summary>
    public IAsyncEnumerable<KeyConflict<T>> ReadConflictsAsync(BeeRange<string>? range = null) =>
        Limited(_reader.ReadKeysAsync(range).Where(group => group.Ids.Count > 1), range)
            .Select(async (group, cancellationToken) => new KeyConflict<T>(group.Key, await _reader.LoadAsync(group.Ids, cancellationToken).ConfigureAwait(false)));

    /// <summary>All revisions of the keys in a range, also replaced ones and deletes, writer by writer. It reads the whole of every log.</summary>
    public IAsyncEnumerable<Revision<T>> ReadLogAsync(BeeRange<string>? range = null) => Limited(_reader.ReadLogAsync(range), range);

    /// <summary>Waits until all that has been downloaded so far has taken effect, which otherwise happens in the background.</summary>
    public async Task UpdateAsync(CancellationToken cancellationToken = default)
    {
        foreach (var (log, stored) in Feeds.Feeds.Select(log => (log, log.ContiguousLength)).ToList())
        {
            // Taking a turn even when there is nothing to apply waits out the hooks of a change in progress.
            while (await _indexer.InTurnAsync(() => _indexer.ApplyNextAsync(log), cancellationToken).ConfigureAwait(false) && _index.ProgressOf(log.Key) < stored)
            {
            }
        }
    }

    /// <summary>Exchanges changes with the peer on a stream, live, until it ends. That includes what other peers wrote. The caller keeps the stream.</summary>
    public void Replicate(SecretStream stream, ReplicationMode mode = ReplicationMode.TwoWay) => Feeds.Replicate(stream, mode switch
    {
        ReplicationMode.TwoWay => null,
        ReplicationMode.Push => ReplicationPolicy.PushOnly,
        ReplicationMode.Pull => ReplicationPolicy.PullOnly,
        _ => throw new ArgumentOutOfRangeException(nameof(mode)),
    });

    /// <summary>Finishes the write in progress and closes the database. The store and the streams stay open.</summary>
    public ValueTask DisposeAsync()
    {
        _indexer.ThrowIfInHook();
        return new(_disposal.Value);
    }

    private static IAsyncEnumerable<TItem> Limited<TItem>(IAsyncEnumerable<TItem> items, BeeRange<string>? range) =>
        range?.Limit is { } limit and <= int.MaxValue ? items.Take((int)limit) : items;

    private static RevisionId[] IdsOf(string key, IEnumerable<Revision<T>> versions) =>
        [.. versions.Select(version => version.Key == key ? version.Id : throw new ArgumentException("One of the versions belongs to another key.", nameof(versions))).Distinct()];

    // An encoding may reuse its buffer while the write waits for its turn.
    private byte[] Encode(T value) => _encoding.Encode(value).ToArray();

    private async Task CloseAsync(LogFollower<T> follower, Corestore view)
    {
        await _indexer.DisposeAsync().ConfigureAwait(false);
        await follower.WhenStopped().ConfigureAwait(false);
        await _index.DisposeAsync().ConfigureAwait(false);
        await Feeds.DisposeAsync().ConfigureAwait(false);
        await view.DisposeAsync().ConfigureAwait(false);
    }
}
