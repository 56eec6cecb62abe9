using System.Buffers;
using System.Net;

namespace Holepunch.Networking;

/// <summary>Where a stream's packets go, and the id that they must bear.</summary>
internal sealed record Route(UdxSocket Socket, uint RemoteId, IPEndPoint RemoteEndPoint)
{
    public bool Send(DatagramBatch batch, DatagramOptions options = default) => Socket.Send(batch, RemoteEndPoint, options);

    public bool Send(in PacketHeader header, ReadOnlySpan<byte> payload = default)
    {
        Span<byte> packet = stackalloc byte[PacketHeader.Size + payload.Length];
        header.Write(packet);
        payload.CopyTo(packet[PacketHeader.Size..]);
        return Send(new DatagramBatch(packet));
    }

    /// <summary>Sends another stream's packets on, changing nothing but their id.</summary>
    public void Forward(DatagramBatch packets)
    {
        var copy = ArrayPool<byte>.Shared.Rent(packets.Bytes.Length);
        packets.Bytes.CopyTo(copy);
        for (var i = 0; i < packets.Count; i++)
            PacketHeader.WriteStreamId(copy.AsSpan(i * packets.DatagramSize), RemoteId);

        var readdressed = new DatagramBatch(copy.AsSpan(0, packets.Bytes.Length), packets.DatagramSize);
        var perSend = Math.Clamp(DatagramBatch.MaxBytes / packets.DatagramSize, 1, DatagramBatch.MaxCount);
        for (var start = 0; start < packets.Count; start += perSend)
            Send(readdressed.Slice(start, perSend));
        ArrayPool<byte>.Shared.Return(copy);
    }
}
