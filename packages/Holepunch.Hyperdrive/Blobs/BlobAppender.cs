namespace Holepunch.Blobs;

/// <summary>Writes blobs one after another, many to an append, while it holds the core's lock. For one caller at a time.</summary>
internal sealed class BlobAppender : IAsyncDisposable
{
    private const int BatchSize = 1 << 20;

    private readonly Hypercore _core;
    private readonly HyperblobsOptions _options;
    private readonly IDisposable _turn;
    private readonly CancellationTokenRegistration _closing;
    private readonly BlockQueue _queue;
    private Deduplicator? _deduplicator;
    private (long Index, long Byte) _start;

    private BlobAppender(Hypercore core, HyperblobsOptions options, IDisposable turn, CancellationToken closing)
    {
        (_core, _options, _turn, _closing) = (core, options, turn, closing.Register(turn.Dispose));
        _queue = new(core, Math.Max(BatchSize, 4 * options.BlockSize));
    }

    /// <summary>The size of the current blob's content so far.</summary>
    public long Length { get; private set; }

    private int Window => _deduplicator?.LargestBlock ?? _options.BlockSize;

    /// <summary>Waits for the lock, which <paramref name="closing"/> releases if the appender is abandoned.</summary>
    public static async ValueTask<BlobAppender> OpenAsync(Hypercore core, HyperblobsOptions options, CancellationToken closing, CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(core.Completion.IsCompleted, core);
        return core.IsWritable
            ? new(core, options, await core.LockAsync(cancellationToken).ConfigureAwait(false), closing)
            : throw new HolepunchException(HolepunchErrors.SessionNotWritable, $"The blobs of core {core.Key} are read-only here: writing needs its key pair.");
    }

    /// <summary>Starts a blob, giving up one that was not ended.</summary>
    public async ValueTask BeginAsync(BlobId? earlier, CancellationToken cancellationToken)
    {
        _queue.Discard(_queue.Uncut.Length);
        (_start, Length, _deduplicator) = ((_queue.NextIndex, _queue.NextByte), 0, _options.Deduplicate ? new(_options.BlockSize) : null);
        if (_deduplicator is not null && earlier is { } id)
            await _deduplicator.LearnAsync(_core, id, cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask WriteAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken)
    {
        while (!bytes.IsEmpty)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var room = await _queue.ReserveAsync(Window).ConfigureAwait(false);
            var count = Math.Min(room.Length, bytes.Length);
            bytes[..count].CopyTo(room);
            bytes = bytes[count..];
            Advance(count);
        }
    }

    /// <summary>Reads a stream to its end, straight into the buffers that are appended.</summary>
    public async ValueTask WriteAsync(Stream content, CancellationToken cancellationToken)
    {
        while (await content.ReadAsync(await _queue.ReserveAsync(Window).ConfigureAwait(false), cancellationToken).ConfigureAwait(false) is > 0 and var count)
            Advance(count);
    }

    /// <summary>The id is good once <see cref="DrainAsync"/> has completed.</summary>
    public BlobId End(string name)
    {
        while (!_queue.Uncut.IsEmpty)
            Cut();
        if (_deduplicator is not { HasReused: true, Map: var map })
            return IdFrom(_start);
        if (map.Count > BlobLayout.MaxMappedBlocks)
            throw new DriveEntryException(name, DriveErrors.InvalidEntry, $"It has more than {BlobLayout.MaxMappedBlocks} blocks, too many for a block map. Write it without deduplication.");

        var mapStart = (_queue.NextIndex, _queue.NextByte);
        foreach (var part in BlobLayout.EncodeMap(map))
            _queue.Add(part);
        return IdFrom(mapStart) with { HasBlockMap = true };
    }

    public ValueTask DrainAsync() => _queue.DrainAsync();

    public async ValueTask DisposeAsync()
    {
        await _queue.DisposeAsync().ConfigureAwait(false);
        await _closing.DisposeAsync().ConfigureAwait(false);
        _turn.Dispose();
    }

    private BlobId IdFrom((long Index, long Byte) start) => new(start.Index, _queue.NextIndex - start.Index, start.Byte, _queue.NextByte - start.Byte);

    private void Advance(int count)
    {
        Length += count;
        _queue.Advance(count);
        if (_queue.Uncut.Length == Window)
            Cut();
    }

    private void Cut()
    {
        if (_deduplicator is null)
            _queue.Cut(_queue.Uncut.Length);
        else
            _deduplicator.Cut(_queue);
    }
}
