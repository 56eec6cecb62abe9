using System.Buffers;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>Packs messages into pooled frames, in order: small neighbours share a batch. Guarded by its owner's lock.</summary>
internal sealed class FramePacker
{
    private const int BatchSize = 32 * 1024;
    private const int MaxBatchedSize = 8 * 1024;

    // The most that a message needs in a batch besides itself: a switch of channel and a length.
    private const int MaxEntryOverhead = 1 + 5 + 3;

    private readonly Queue<ArraySegment<byte>> _frames = [];
    private byte[]? _batch;
    private int _used;
    private int _count;
    private int _lastChannel;
    private int _lastStart;

    /// <summary>Packs a message and returns how much more memory is held, which is the sum of the frames' array lengths.</summary>
    public int Add(int channel, in OutgoingMessage message)
    {
        var size = message.Size;
        if (size <= MaxBatchedSize)
            return AddToBatch(channel, message, size);

        SealBatch();
        var frame = ArrayPool<byte>.Shared.Rent(Compact.SizeOf(channel) + size);
        var start = Compact.Write(frame, channel);
        message.WriteTo(frame.AsSpan(start));
        _frames.Enqueue(new(frame, 0, start + size));
        return frame.Length;
    }

    /// <summary>Hands over the oldest frame. The caller returns its array to the pool.</summary>
    public bool TryTake(out ArraySegment<byte> frame)
    {
        if (_frames.Count == 0)
            SealBatch();
        return _frames.TryDequeue(out frame);
    }

    /// <summary>Closes the current batch and returns the number of frames that wait.</summary>
    public int Seal()
    {
        SealBatch();
        return _frames.Count;
    }

    public void Clear()
    {
        while (TryTake(out var frame))
            ArrayPool<byte>.Shared.Return(frame.Array!);
    }

    private int AddToBatch(int channel, in OutgoingMessage message, int size)
    {
        if (_used + MaxEntryOverhead + size > BatchSize)
            SealBatch();

        var rented = 0;
        if (_batch is null)
        {
            _batch = ArrayPool<byte>.Shared.Rent(BatchSize);
            rented = _batch.Length;
            Write(0);
            Write((int)ControlType.Batch);
            Write(channel);
        }
        else if (channel != _lastChannel)
        {
            Write(0);
            Write(channel);
        }

        Write(size);
        message.WriteTo(_batch.AsSpan(_used));
        (_lastChannel, _lastStart) = (channel, _used);
        _used += size;
        _count++;
        return rented;
    }

    private void Write(int number) => _used += Compact.Write(_batch.AsSpan(_used), number);

    private void SealBatch()
    {
        if (_batch is null)
            return;

        var start = 0;
        if (_count == 1)
        {
            // A lone message travels as a plain frame: its channel number goes right in front of it.
            start = _lastStart - Compact.SizeOf(_lastChannel);
            Compact.Write(_batch.AsSpan(start), _lastChannel);
        }

        _frames.Enqueue(new(_batch, start, _used - start));
        (_batch, _used, _count) = (null, 0, 0);
    }
}
