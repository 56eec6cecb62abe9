using System.Buffers;

namespace Holepunch.Blobs;

/// <summary>
/// Gathers blocks in pooled buffers and appends each buffer as one batch, a few ahead of the disk. It predicts their
/// indexes, so its owner must hold the core's lock.
/// </summary>
internal sealed class BlockQueue(Hypercore core, int bufferSize) : IAsyncDisposable
{
    private const int MaxInFlight = 12;

    private readonly Queue<(Task<long> Append, long Length, byte[] Buffer)> _inFlight = new();
    private readonly List<ReadOnlyMemory<byte>> _blocks = [];
    private byte[] _buffer = ArrayPool<byte>.Shared.Rent(bufferSize);
    private Exception? _failure;

    // Bytes from _cut to _filled belong to no block yet.
    private int _cut;
    private int _filled;

    public long NextIndex { get; private set; } = core.Length;

    public long NextByte { get; private set; } = core.ByteLength;

    public ReadOnlySpan<byte> Uncut => _buffer.AsSpan(_cut.._filled);

    /// <summary>Room for the uncut bytes to grow to <paramref name="size"/>.</summary>
    public async ValueTask<Memory<byte>> ReserveAsync(int size)
    {
        if (_cut + size > _buffer.Length)
            await SubmitAsync(MaxInFlight).ConfigureAwait(false);
        return _buffer.AsMemory(_filled..(_cut + size));
    }

    public void Advance(int count) => _filled += count;

    /// <summary>Makes a block of the first uncut bytes.</summary>
    public void Cut(int size)
    {
        Add(_buffer.AsMemory(_cut, size));
        Discard(size);
    }

    public void Discard(int size) => _cut += size;

    public void Add(ReadOnlyMemory<byte> block)
    {
        _blocks.Add(block);
        (NextIndex, NextByte) = (NextIndex + 1, NextByte + block.Length);
    }

    /// <summary>Completes when every block is stored.</summary>
    public ValueTask DrainAsync() => SubmitAsync(0);

    public async ValueTask DisposeAsync()
    {
        while (_inFlight.TryDequeue(out var batch))
        {
            await ((Task)batch.Append).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            ArrayPool<byte>.Shared.Return(batch.Buffer);
        }

        ArrayPool<byte>.Shared.Return(_buffer);
        (_buffer, _cut, _filled, _failure) = ([], 0, 0, new ObjectDisposedException(nameof(Hyperblobs)));
    }

    private async ValueTask SubmitAsync(int mayStayInFlight)
    {
        // After a lost batch no predicted index holds, so nothing may be reported as stored again.
        if (_failure is not null)
            throw _failure;

        try
        {
            if (_cut > 0 || _blocks.Count > 0)
            {
                var next = ArrayPool<byte>.Shared.Rent(bufferSize);
                Uncut.CopyTo(next);
                _inFlight.Enqueue((_blocks.Count > 0 ? core.AppendAsync(_blocks.ToArray()) : Task.FromResult(NextIndex), NextIndex, _buffer));
                _blocks.Clear();
                (_buffer, _cut, _filled) = (next, 0, _filled - _cut);
            }

            while (_inFlight.Count > mayStayInFlight)
            {
                var (append, length, buffer) = _inFlight.Dequeue();
                if (await append.ConfigureAwait(false) != length)
                    throw Conflict();
                ArrayPool<byte>.Shared.Return(buffer);
            }
        }
        catch (Exception error)
        {
            _failure = error;
            throw;
        }
    }

    private HolepunchException Conflict() =>
        new(HyperbeeErrors.BatchConflict, $"The core {core.Key} was written to without its lock while blobs were being added. Write them again.");
}
