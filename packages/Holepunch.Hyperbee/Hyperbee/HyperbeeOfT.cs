using System.Runtime.CompilerServices;
using System.Text;
using Holepunch.Bees;

namespace Holepunch;

/// <summary>
/// A view of a <see cref="Hyperbee"/> with typed keys and values. Each read sees one whole version. Views need no disposal,
/// except checkouts, and all end with the Hyperbee that they came from.
/// </summary>
/// <typeparam name="TKey">The keys.</typeparam>
/// <typeparam name="TValue">The values.</typeparam>
public class Hyperbee<TKey, TValue> : IAsyncDisposable
{
    private readonly BeeView _view;
    private readonly EntryCodec<TKey, TValue> _codec;
    private readonly IAsyncDisposable? _owned;

    internal Hyperbee(BeeView view, EntryCodec<TKey, TValue> codec, IAsyncDisposable? owned = null) => (_view, _codec, _owned) = (view, codec, owned);

    /// <summary>The core, which does the replicating.</summary>
    public Hypercore Core => _view.Log.Core;

    /// <summary>What others need to read it.</summary>
    public CoreKey Key => Core.Key;

    /// <summary>The topic under which its peers meet.</summary>
    public Topic DiscoveryKey => Core.DiscoveryKey;

    /// <summary>The number of blocks that this view reads: one for the header, and one for each change. Zero until someone else's Hyperbee is known.</summary>
    public long Version => _view.Version;

    /// <summary>Whether this view can put and delete.</summary>
    public bool IsWritable => _view.IsWritable;

    internal long CachedBytes => _view.Log.Cache.Weight;

    /// <summary>The same entries, with other types.</summary>
    public Hyperbee<TNewKey, TNewValue> As<TNewKey, TNewValue>(ValueEncoding<TNewKey> keys, ValueEncoding<TNewValue> values) =>
        new(_view, new(_codec.Prefix, keys ?? throw new ArgumentNullException(nameof(keys)), values ?? throw new ArgumentNullException(nameof(values))));

    /// <summary>The entries whose keys start with a name and a separator, without that start.</summary>
    public Hyperbee<TKey, TValue> Sub(string name, string separator = "\0") => Sub(Encoding.UTF8.GetBytes(name), Encoding.UTF8.GetBytes(separator));

    /// <inheritdoc cref="Sub(string, string)"/>
    public Hyperbee<TKey, TValue> Sub(ReadOnlySpan<byte> name, ReadOnlySpan<byte> separator) => new(_view, _codec with { Prefix = [.. _codec.Prefix, .. name, .. separator] });

    /// <summary>The same entries, with another way of waiting for peers.</summary>
    public Hyperbee<TKey, TValue> With(ReadOptions options) => new(_view with { ReadOptions = options ?? throw new ArgumentNullException(nameof(options)) }, _codec);

    /// <summary>A read-only view of one version, to be disposed.</summary>
    public Hyperbee<TKey, TValue> Checkout(long version) => version > 0
        ? Pinned(version)
        : throw new ArgumentOutOfRangeException(nameof(version), version, "Versions start at 1. If the current one is not known yet, take a snapshot.");

    /// <summary>A checkout of the current version or, while that is unknown, of the one that its first read finds.</summary>
    public Hyperbee<TKey, TValue> Snapshot() => Pinned(Version);

    /// <summary>Reads the first block. Null for our own Hyperbee before its first write.</summary>
    /// <exception cref="HolepunchException">The core holds something else, or the block did not arrive.</exception>
    public Task<HyperbeeHeader?> GetHeaderAsync(CancellationToken cancellationToken = default)
    {
        _view.ThrowIfClosed();
        return _view.Log.ReadHeaderAsync(_view.ReadOptions, cancellationToken);
    }

    /// <summary>Finds a key, or returns null.</summary>
    public async ValueTask<BeeEntry<TKey, TValue>?> GetAsync(TKey key, CancellationToken cancellationToken = default)
    {
        var bytes = _codec.EncodeKey(key);
        var tree = new TreeReader(await _view.SourceAsync(cancellationToken).ConfigureAwait(false));
        using var question = _view.Log.Lookups?.AskOnFirstWait(tree, new KeyLookup(tree.Version, bytes));
        return _codec.DecodeOptional(await tree.FindAsync(bytes, cancellationToken).ConfigureAwait(false));
    }

    /// <summary>Reads the key and value in a block. Null if this view has no such block.</summary>
    public async ValueTask<BeeEntry<TKey, TValue>?> GetBySeqAsync(long seq, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(seq);
        var tree = new TreeReader(await _view.SourceAsync(cancellationToken).ConfigureAwait(false));
        return seq > 0 && seq < tree.Version && await tree.BlockAsync(seq, cancellationToken).ConfigureAwait(false) is var block && _codec.Owns(block) ? _codec.Decode(block) : null;
    }

    /// <summary>Reads the entries of a range in the order of their keys' bytes, fetching ahead.</summary>
    public async IAsyncEnumerable<BeeEntry<TKey, TValue>> ReadAsync(BeeRange<TKey>? range = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var (bounds, limit) = (_codec.Bounds(range), range?.Limit ?? long.MaxValue);
        var tree = new TreeReader(await _view.SourceAsync(cancellationToken).ConfigureAwait(false));
        using var question = _view.Log.Lookups?.AskOnFirstWait(tree, new RangeLookup(tree.Version, bounds, range is { Reverse: true }, Math.Min(limit, LookupExchange.KeysToAskFor)));
        var cursor = new Cursor(tree, bounds, range is { Reverse: true }, limit);
        await using var scope = cursor.ConfigureAwait(false);
        while (limit-- > 0 && await cursor.ReadAsync(cancellationToken).ConfigureAwait(false) is { } block)
            yield return _codec.Decode(block);
    }

    /// <summary>The first entry of a range, or null.</summary>
    public ValueTask<BeeEntry<TKey, TValue>?> PeekAsync(BeeRange<TKey>? range = null, CancellationToken cancellationToken = default) =>
        ReadAsync((range ?? new()) with { Limit = 1 }, cancellationToken).FirstOrDefaultAsync(cancellationToken);

    /// <summary>Sets a key. A null value stores the key alone.</summary>
    /// <param name="key">The key.</param>
    /// <param name="value">The value.</param>
    /// <param name="condition">Sees the present entry, or null, and decides. No other write comes between.</param>
    /// <param name="cancellationToken">Ends the wait for other writers and for peers.</param>
    /// <returns>False if the condition refused.</returns>
    public Task<bool> PutAsync(TKey key, TValue value, Func<BeeEntry<TKey, TValue>?, bool>? condition = null, CancellationToken cancellationToken = default) =>
        WriteAsync(batch => batch.PutAsync(key, value, condition, cancellationToken), cancellationToken);

    /// <summary>Removes a key.</summary>
    /// <param name="key">The key.</param>
    /// <param name="condition">Sees the present entry, and decides. No other write comes between.</param>
    /// <param name="cancellationToken">Ends the wait for other writers and for peers.</param>
    /// <returns>False if the key was not there, or the condition refused.</returns>
    public Task<bool> DeleteAsync(TKey key, Func<BeeEntry<TKey, TValue>, bool>? condition = null, CancellationToken cancellationToken = default) =>
        WriteAsync(batch => batch.DeleteAsync(key, condition, cancellationToken), cancellationToken);

    /// <summary>Starts changes that become visible together. Other writers wait until the batch is flushed or disposed.</summary>
    public async Task<HyperbeeBatch<TKey, TValue>> BatchAsync(CancellationToken cancellationToken = default) =>
        new(await Transaction.BeginAsync(_view, cancellationToken).ConfigureAwait(false), _codec);

    /// <summary>Reads the keys whose entries differ from those of another version, in order.</summary>
    public async IAsyncEnumerable<BeeDifference<TKey, TValue>> DiffAsync(long otherVersion, BeeRange<TKey>? range = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(otherVersion);
        var (bounds, limit, other) = (_codec.Bounds(range), range?.Limit ?? long.MaxValue, _view.At(Math.Max(1, otherVersion)));
        await using var scope = other.Pin!.ConfigureAwait(false);
        var theirs = await other.SourceAsync(cancellationToken).ConfigureAwait(false);
        var ours = await _view.SourceAsync(cancellationToken).ConfigureAwait(false);
        if (ours.Fork != theirs.Fork)
            throw new HolepunchException(HolepunchErrors.SnapshotNotAvailable, $"The Hyperbee {Core.Key} was truncated, so these versions cannot be compared.");

        await foreach (var (left, right) in TreeDiff.CompareAsync(new(ours), new(theirs), bounds, range is { Reverse: true }, limit, cancellationToken).ConfigureAwait(false))
            yield return new(_codec.DecodeOptional(left), _codec.DecodeOptional(right));
    }

    /// <summary>Reads puts and deletions in the order they happened. A local-only read reports the gaps of a sparse copy.</summary>
    public async IAsyncEnumerable<BeeChange<TKey, TValue>> HistoryAsync(BeeHistoryRange? range = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        range ??= new();
        if (range.Live && (range.Reverse || _view.Pin is not null))
            throw new ArgumentException("A live history cannot run in reverse or on a checkout.", nameof(range));
        if (range.Start > range.End && (range.Start < 0) == (range.End < 0))
            throw new ArgumentException("The range ends before it starts.", nameof(range));
        var limit = range.Limit ?? long.MaxValue;
        if (limit == 0)
            yield break;

        await foreach (var (seq, block, gap) in Timeline.HistoryAsync(_view, range, cancellationToken).ConfigureAwait(false))
        {
            if (block is not null && !_codec.Owns(block))
                continue;
            yield return block is null ? new(BeeChangeKind.Gap, seq, gap, null) : new(block.IsDeletion ? BeeChangeKind.Delete : BeeChangeKind.Put, seq, 1, _codec.Decode(block));
            if (--limit == 0)
                yield break;
        }
    }

    /// <summary>
    /// Reports each new version that changes a range, from this call until the Hyperbee closes. A slow consumer gets several
    /// versions as one. Use <see cref="DiffAsync"/> or <see cref="Checkout"/> to see what changed.
    /// </summary>
    public IAsyncEnumerable<BeeUpdate> WatchAsync(BeeRange<TKey>? range = null, CancellationToken cancellationToken = default)
    {
        _view.ThrowIfClosed();
        return _view.Pin is null
            ? Timeline.WatchAsync(_view, _codec.Bounds(range), _view.Log.Head, cancellationToken)
            : throw new InvalidOperationException("A checkout never changes. Watch the Hyperbee that it came from.");
    }

    /// <summary>Yields a key's entry, or null, now and after each change to it.</summary>
    public async IAsyncEnumerable<BeeEntry<TKey, TValue>?> WatchKeyAsync(TKey key, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var updates = WatchAsync(new() { AtLeast = key, AtMost = key }, cancellationToken);
        var entry = await GetAsync(key, cancellationToken).ConfigureAwait(false);
        yield return entry;
        await foreach (var update in updates.ConfigureAwait(false))
        {
            var earlier = entry;
            entry = await GetAsync(key, cancellationToken).ConfigureAwait(false);
            if (update.IsTruncated || entry?.Seq != earlier?.Seq)
                yield return entry;
        }
    }

    /// <summary>Releases a checkout. On the Hyperbee itself, ends its watchers, batches and checkouts, and closes its core if it opened it.</summary>
    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return _owned?.DisposeAsync() ?? default;
    }

    private Hyperbee<TKey, TValue> Pinned(long version)
    {
        var pinned = _view.At(version);
        return new(pinned, _codec, pinned.Pin);
    }

    private async Task<bool> WriteAsync(Func<HyperbeeBatch<TKey, TValue>, ValueTask<bool>> change, CancellationToken cancellationToken)
    {
        var batch = await BatchAsync(cancellationToken).ConfigureAwait(false);
        await using var scope = batch.ConfigureAwait(false);
        if (!await change(batch).ConfigureAwait(false))
            return false;
        await batch.FlushAsync().ConfigureAwait(false);
        return true;
    }
}
