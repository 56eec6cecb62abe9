using Holepunch.Bees;
using Holepunch.Bees2;

namespace Holepunch;

/// <summary>
/// Changes that become one append: all visible at once, or none. They are copied into a queue that reads do not see, and
/// applied in order by <see cref="FlushAsync"/>. Disposing the batch first discards them. For one caller at a time.
/// </summary>
/// <typeparam name="TKey">The keys.</typeparam>
/// <typeparam name="TValue">The values.</typeparam>
public sealed class Hyperbee2Batch<TKey, TValue> : IAsyncDisposable
{
    private readonly TreeView _view;
    private readonly EntryCodec<TKey, TValue> _codec;
    private readonly Hyperbee2BatchOptions _options;
    private readonly ReadOptions _readOptions;
    private List<Operation>? _operations = [];
    private IDisposable? _turn;
    private bool _clears;

    internal Hyperbee2Batch(TreeView view, EntryCodec<TKey, TValue> codec, Hyperbee2BatchOptions options, ReadOptions readOptions) =>
        (_view, _codec, _options, _readOptions) = (view, codec, options, readOptions);

    private List<Operation> Operations
    {
        get
        {
            _view.ThrowIfClosed();
            return _operations ?? throw new ObjectDisposedException("Hyperbee2Batch", "The batch was flushed or disposed. Start a new one.");
        }
    }

    /// <summary>Queues setting a key. Setting it to the value that it has changes nothing.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The key is above 64 KiB, or the value does not fit in a block. The batch stays as it was.</exception>
    public void Put(TKey key, TValue value)
    {
        var operations = Operations;
        var keyBytes = _codec.Keys.Encode(key ?? throw new ArgumentNullException(nameof(key)));
        var valueBytes = _codec.Values.Encode(value ?? throw new ArgumentNullException(nameof(value)));
        if (keyBytes.Length > Entry.MaxKeySize)
            throw new ArgumentOutOfRangeException(nameof(key), keyBytes.Length, $"A key takes at most {Entry.MaxKeySize} bytes.");
        if (valueBytes.Length > Block.MaxContentSize)
            throw new ArgumentOutOfRangeException(nameof(value), valueBytes.Length, $"A value takes at most {Block.MaxContentSize} bytes. Keep larger ones in Hyperblobs.");

        var entry = Entry.Create(keyBytes.Span, valueBytes, valueBytes.Length <= _options.InlineValueSize);
        operations.Add(new(entry.Key, entry));
    }

    /// <summary>Queues removing a key, if it is there.</summary>
    public void Delete(TKey key) => Operations.Add(new(_codec.EncodeKey(key), null));

    /// <summary>Queues removing all keys, also those queued so far. The new version starts a history of its own.</summary>
    public void Clear()
    {
        Operations.Clear();
        _clears = true;
    }

    /// <summary>Keeps other writers out from now until the batch is flushed or disposed, so that what is read meanwhile stays true.</summary>
    public async Task LockAsync(CancellationToken cancellationToken = default)
    {
        _ = Operations;
        if (_turn is not null)
            return;

        var turn = await _view.Forest.Core.LockAsync(cancellationToken).ConfigureAwait(false);
        _view.Forest.Main.Park(turn);
        Interlocked.Exchange(ref _turn, turn);
        if (_operations is null)
            Unlock();
        _ = Operations;
    }

    /// <summary>
    /// Appends the changes and ends the batch, also if it fails. Opening the core again gives the returned version, so
    /// a batch that changes nothing appends only if the core is new or ends with another version.
    /// </summary>
    /// <param name="cancellationToken">Ends the wait for other writers and for peers.</param>
    /// <returns>The version with the changes.</returns>
    public async Task<Hyperbee2Head> FlushAsync(CancellationToken cancellationToken = default) => (await ApplyAsync(cancellationToken).ConfigureAwait(false)).Head;

    /// <summary>Discards what was not flushed, and lets other writers go on.</summary>
    public ValueTask DisposeAsync()
    {
        _operations = null;
        Unlock();
        return default;
    }

    internal async Task<(Hyperbee2Head Head, int Applied)> ApplyAsync(CancellationToken cancellationToken)
    {
        // The flush takes the lock over, so that disposal cannot release it in the middle of the append.
        var turn = Interlocked.Exchange(ref _turn, null) is { } held && _view.Forest.Main.Unpark(held) ? held : null;
        try
        {
            var operations = Operations;
            _operations = null;
            turn ??= await _view.Forest.Core.LockAsync(cancellationToken).ConfigureAwait(false);
            _view.RequireWritable();
            return await Flush.RunAsync(_view, operations, _clears, _options, _readOptions, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            turn?.Dispose();
        }
    }

    private void Unlock()
    {
        if (Interlocked.Exchange(ref _turn, null) is { } turn && _view.Forest.Main.Unpark(turn))
            turn.Dispose();
    }
}
