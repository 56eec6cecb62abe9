using System.Runtime.CompilerServices;
using Holepunch.Bees;
using Holepunch.Bees2;

namespace Holepunch;

/// <summary>
/// A view of a <see cref="Hyperbee2"/> with typed keys and values. Each read sees one whole version. Views need no disposal,
/// and all end with the Hyperbee2 that they came from.
/// </summary>
/// <typeparam name="TKey">The keys.</typeparam>
/// <typeparam name="TValue">The values.</typeparam>
public class Hyperbee2<TKey, TValue> : IAsyncDisposable
{
    private readonly TreeView _view;
    private readonly EntryCodec<TKey, TValue> _codec;
    private readonly ReadOptions _readOptions;
    private readonly bool _ownsView;

    internal Hyperbee2(TreeView view, EntryCodec<TKey, TValue> codec, ReadOptions readOptions, bool ownsView) =>
        (_view, _codec, _readOptions, _ownsView) = (view, codec, readOptions, ownsView);

    /// <summary>The core that the tree was opened on. It takes all writes, wherever the head is.</summary>
    public Hypercore Core => _view.Forest.Core;

    /// <summary>What others need to read it.</summary>
    public CoreKey Key => Core.Key;

    /// <summary>The topic under which its peers meet.</summary>
    public Topic DiscoveryKey => Core.DiscoveryKey;

    /// <summary>The version that this view reads.</summary>
    public Hyperbee2Head Head => _view.Version.Head;

    /// <summary>Whether this view can write.</summary>
    public bool IsWritable => _view.IsWritable;

    /// <summary>Each new <see cref="Head"/>: one for each flush that changes something, each move, and news from a peer.</summary>
    public IObservable<Hyperbee2Head> Updated => _view.Updated;

    internal long CachedBytes => _view.Forest.Cache.Weight;

    /// <summary>The same head and entries, with other types.</summary>
    public Hyperbee2<TNewKey, TNewValue> As<TNewKey, TNewValue>(ValueEncoding<TNewKey> keys, ValueEncoding<TNewValue> values) =>
        new(_view, new([], keys ?? throw new ArgumentNullException(nameof(keys)), values ?? throw new ArgumentNullException(nameof(values))), _readOptions, ownsView: false);

    /// <summary>The same head and entries, with another way of waiting for peers.</summary>
    public Hyperbee2<TKey, TValue> With(ReadOptions options) => new(_view, _codec, options ?? throw new ArgumentNullException(nameof(options)), ownsView: false);

    /// <summary>A read-only view of the version that <see cref="Core"/> had at a length.</summary>
    public Hyperbee2<TKey, TValue> Checkout(long length) => Checkout(new Hyperbee2Head(Core.Key, length));

    /// <summary>A view of a version in any core, with a head of its own.</summary>
    /// <param name="head">The version.</param>
    /// <param name="writable">Whether the view can build on it, by appending to <see cref="Core"/>.</param>
    public Hyperbee2<TKey, TValue> Checkout(Hyperbee2Head head, bool writable = false) => ViewOf(_view.Resolve(head), writable);

    /// <summary>A read-only checkout of the current version.</summary>
    public Hyperbee2<TKey, TValue> Snapshot() => ViewOf(_view.Version, writable: false);

    /// <summary>Moves the head to a version in any core. The next flush stores the move.</summary>
    /// <param name="head">The version.</param>
    /// <param name="writable">Whether this view can write from now on; by default as before.</param>
    public void Move(Hyperbee2Head head, bool? writable = null) => _view.Move(_view.Resolve(head), writable);

    /// <summary>A writable checkout of the version before the last batches.</summary>
    public async Task<Hyperbee2<TKey, TValue>> UndoAsync(int batches = 1, CancellationToken cancellationToken = default) =>
        ViewOf(await Ancestry.BeforeAsync(await ReaderAsync(cancellationToken).ConfigureAwait(false), batches).ConfigureAwait(false), writable: true);

    /// <summary>Moves the head to the version before the last batches. The next flush stores the move.</summary>
    public async Task UnbatchAsync(int batches = 1, CancellationToken cancellationToken = default) =>
        _view.Move(await Ancestry.BeforeAsync(await ReaderAsync(cancellationToken).ConfigureAwait(false), batches).ConfigureAwait(false));

    /// <summary>Finds a key, or returns null.</summary>
    public async ValueTask<Hyperbee2Entry<TKey, TValue>?> GetAsync(TKey key, CancellationToken cancellationToken = default)
    {
        var bytes = _codec.EncodeKey(key);
        var reader = await ReaderAsync(cancellationToken).ConfigureAwait(false);
        return await reader.FindAsync(bytes).ConfigureAwait(false) is { } entry ? Decode(entry, await reader.ValueAsync(entry).ConfigureAwait(false)) : null;
    }

    /// <summary>Reads the entries of a range in the order of their keys' bytes, fetching ahead.</summary>
    public async IAsyncEnumerable<Hyperbee2Entry<TKey, TValue>> ReadAsync(BeeRange<TKey>? range = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var scan = ScanOf(range);
        var scanner = new Scanner(await ReaderAsync(cancellationToken).ConfigureAwait(false), scan);
        var lookahead = new Lookahead(scan, scanner);
        await using var scope = lookahead.ConfigureAwait(false);
        await scanner.StartAsync().ConfigureAwait(false);
        while (lookahead.Wanted > 0 && scanner.Next is { } step)
        {
            if (step.IsSubtree)
            {
                await scanner.DescendAsync(lookahead).ConfigureAwait(false);
                continue;
            }

            ThrowIfEnded(cancellationToken);
            await scanner.LoadAsync(lookahead).ConfigureAwait(false);
            foreach (var entry in scanner.TakeRun(lookahead.Wanted))
            {
                ThrowIfEnded(cancellationToken);
                lookahead.Wanted--;
                yield return Decode(entry, entry.HeldValue ?? await lookahead.Watch(scanner.Reader.ValueAsync(entry)).ConfigureAwait(false));
            }
        }
    }

    /// <summary>The first entry of a range, or null.</summary>
    public ValueTask<Hyperbee2Entry<TKey, TValue>?> PeekAsync(BeeRange<TKey>? range = null, CancellationToken cancellationToken = default) =>
        ReadAsync((range ?? new()) with { Limit = 1 }, cancellationToken).FirstOrDefaultAsync(cancellationToken);

    /// <summary>Fetches what it takes to read a range, values included, without peers.</summary>
    public Task DownloadAsync(BeeRange<TKey>? range = null, CancellationToken cancellationToken = default) =>
        As(_codec.Keys, ValueEncoding.Bytes).ReadAsync(range, cancellationToken).LongCountAsync(cancellationToken).AsTask();

    /// <summary>Reads the keys whose entries were not put by the same batch here and in another version, in order.</summary>
    public IAsyncEnumerable<Hyperbee2Difference<TKey, TValue>> DiffAsync(Hyperbee2Head other, BeeRange<TKey>? range = null, CancellationToken cancellationToken = default) =>
        DiffAsync(Checkout(other), range, cancellationToken);

    /// <summary>Reads the keys whose entries were not put by the same batch here and in another tree, in order. That tree may be in another store.</summary>
    public async IAsyncEnumerable<Hyperbee2Difference<TKey, TValue>> DiffAsync(Hyperbee2<TKey, TValue> other, BeeRange<TKey>? range = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(other);
        var scan = ScanOf(range);
        Scanner ours = new(await ReaderAsync(cancellationToken).ConfigureAwait(false), scan), theirs = new(await other.ReaderAsync(cancellationToken).ConfigureAwait(false), scan);
        var lookahead = new Lookahead(scan, ours, theirs);
        await using var scope = lookahead.ConfigureAwait(false);
        await ours.StartAsync().ConfigureAwait(false);
        await theirs.StartAsync().ConfigureAwait(false);
        var comparison = new Comparison(ours, theirs, scan, lookahead);
        for (; lookahead.Wanted > 0 && await comparison.NextAsync().ConfigureAwait(false) is var (left, right) && (left ?? right) is not null; lookahead.Wanted--)
        {
            ThrowIfEnded(cancellationToken);
            yield return new(
                left is null ? null : Decode(left, await lookahead.Watch(ours.Reader.ValueAsync(left)).ConfigureAwait(false)),
                right is null ? null : other.Decode(right, await lookahead.Watch(theirs.Reader.ValueAsync(right)).ConfigureAwait(false)));
        }
    }

    /// <summary>Reads the batches that led to the head, the newest first. To see what one changed, compare its two versions.</summary>
    public async IAsyncEnumerable<Hyperbee2Change> ChangesAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        await foreach (var (version, previous, blocks) in Ancestry.WalkAsync(await ReaderAsync(cancellationToken).ConfigureAwait(false)).ConfigureAwait(false))
            yield return new(version.Head, previous?.Head, blocks);
    }

    /// <summary>The head's core, then all cores that it has pointed into up to the head.</summary>
    public async Task<IReadOnlyList<CoreKey>> ListCoresAsync(CancellationToken cancellationToken = default)
    {
        var reader = await ReaderAsync(cancellationToken).ConfigureAwait(false);
        var listed = reader.Version.Length == 0 ? [] : (await reader.Blocks.ReadLastAsync(reader.Version).ConfigureAwait(false)).Cores;
        return [reader.Version.Core.Key, .. listed.Select(static core => core.Key)];
    }

    /// <summary>Starts changes that become visible together. Other writers go on until the batch is locked or flushed.</summary>
    /// <exception cref="HolepunchException">This view is read-only.</exception>
    public Hyperbee2Batch<TKey, TValue> Batch(Hyperbee2BatchOptions? options = null)
    {
        _view.RequireWritable();
        return new(_view, _codec, options ?? new(), _readOptions);
    }

    /// <summary>Sets a key, in a batch of its own.</summary>
    /// <returns>False if it had that value already.</returns>
    public Task<bool> PutAsync(TKey key, TValue value, CancellationToken cancellationToken = default) => WriteAsync(batch => batch.Put(key, value), cancellationToken);

    /// <summary>Removes a key, in a batch of its own.</summary>
    /// <returns>False if it was not there.</returns>
    public Task<bool> DeleteAsync(TKey key, CancellationToken cancellationToken = default) => WriteAsync(batch => batch.Delete(key), cancellationToken);

    /// <summary>Ends a checkout. On the Hyperbee2 itself, ends its views and batches, and closes the cores that it opened.</summary>
    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return _ownsView ? _view.CloseAsync() : default;
    }

    private ValueTask<NodeReader> ReaderAsync(CancellationToken cancellationToken) => _view.ReaderAsync(_readOptions, cancellationToken);

    private void ThrowIfEnded(CancellationToken cancellationToken)
    {
        _view.ThrowIfClosed();
        cancellationToken.ThrowIfCancellationRequested();
    }

    private ScanRange ScanOf(BeeRange<TKey>? range) => new(_codec.Bounds(range), range is { Reverse: true }, range?.Limit ?? long.MaxValue);

    private Hyperbee2<TKey, TValue> ViewOf(TreeVersion version, bool writable)
    {
        _view.ThrowIfClosed();
        return new(new(_view.Forest, version, writable), _codec, _readOptions, ownsView: true);
    }

    private Hyperbee2Entry<TKey, TValue> Decode(Entry entry, ReadOnlyMemory<byte> value) =>
        new(entry.At.Core.Key, entry.At.Seq, entry.At.Offset, _codec.Keys.Decode(entry.Key), entry.HasValue ? _codec.Values.Decode(value) : default!) { HasValue = entry.HasValue };

    private async Task<bool> WriteAsync(Action<Hyperbee2Batch<TKey, TValue>> change, CancellationToken cancellationToken)
    {
        var batch = Batch();
        change(batch);
        return (await batch.ApplyAsync(cancellationToken).ConfigureAwait(false)).Applied > 0;
    }
}
