using System.Buffers;

namespace Holepunch.Networking;

/// <summary>Where a state machine's packets go.</summary>
internal interface IPacketSink
{
    void Send(DatagramBatch batch, DatagramOptions options);
}

/// <summary>Gathers packets into as few batches as their sizes allow. Disposing it sends the last batch.</summary>
internal ref struct PacketBatcher(IPacketSink sink)
{
    private byte[]? _buffer;
    private int _length;
    private int _count;
    private int _packetSize;
    private bool _allowFragments;

    /// <summary>Adds a packet, and returns the room for what follows its header.</summary>
    public Span<byte> Add(in PacketHeader header, int bodySize, bool allowFragments = false)
    {
        var size = PacketHeader.Size + bodySize;
        if (_count > 0 && !CanJoin(size, allowFragments))
            Flush();
        if (_count == 0)
            (_packetSize, _allowFragments) = (size, allowFragments);

        _buffer ??= ArrayPool<byte>.Shared.Rent(DatagramBatch.MaxBytes);
        var packet = _buffer.AsSpan(_length, size);
        _length += size;
        _count++;
        header.Write(packet);
        return packet[PacketHeader.Size..];
    }

    public void Dispose()
    {
        if (_buffer is null)
            return;
        Flush();
        ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = null;
    }

    private readonly bool CanJoin(int size, bool allowFragments) =>
        size <= _packetSize
        && _length == _count * _packetSize
        && _length + size <= DatagramBatch.MaxBytes
        && _count < DatagramBatch.MaxCount
        && !allowFragments && !_allowFragments;

    private void Flush()
    {
        sink.Send(new DatagramBatch(_buffer.AsSpan(0, _length), _packetSize), new DatagramOptions(AllowFragments: _allowFragments));
        _length = _count = 0;
    }
}
