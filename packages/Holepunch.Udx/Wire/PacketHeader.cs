using static System.Buffers.Binary.BinaryPrimitives;

namespace Holepunch.Networking;

/// <summary>The 20 bytes that open every packet. Numbers are little-endian.</summary>
/// <param name="Type">What the packet carries.</param>
/// <param name="DataOffset">The bytes between the header and the payload: padding, or selective acknowledgements.</param>
/// <param name="StreamId">The id that the receiver gave the stream.</param>
/// <param name="Window">How many more bytes the sender of this packet has room for.</param>
/// <param name="Sequence">The number of this packet if it carries data or the end, otherwise of the next one that will.</param>
/// <param name="Ack">The first packet that the sender of this packet still lacks.</param>
internal readonly record struct PacketHeader(PacketType Type, byte DataOffset, uint StreamId, uint Window, uint Sequence, uint Ack)
{
    public const int Size = 20;

    private const byte Magic = 255;
    private const byte Version = 1;

    public static bool TryReadStreamId(ReadOnlySpan<byte> datagram, out uint streamId)
    {
        var isPacket = datagram.Length >= Size && datagram[0] == Magic && datagram[1] == Version;
        streamId = isPacket ? ReadUInt32LittleEndian(datagram[4..]) : 0;
        return isPacket;
    }

    public static void WriteStreamId(Span<byte> packet, uint streamId) => WriteUInt32LittleEndian(packet[4..], streamId);

    public static PacketHeader Read(ReadOnlySpan<byte> packet) => new(
        (PacketType)packet[2],
        packet[3],
        ReadUInt32LittleEndian(packet[4..]),
        ReadUInt32LittleEndian(packet[8..]),
        ReadUInt32LittleEndian(packet[12..]),
        ReadUInt32LittleEndian(packet[16..]));

    /// <summary>The 64-bit number nearest to <paramref name="near"/> that ends in these 32 bits. Only the wire wraps around.</summary>
    public static long Unwrap(uint number, long near) => near + (int)(number - (uint)near);

    public bool HasAny(PacketType types) => (Type & types) != 0;

    public void Write(Span<byte> packet)
    {
        packet[0] = Magic;
        packet[1] = Version;
        packet[2] = (byte)Type;
        packet[3] = DataOffset;
        WriteStreamId(packet, StreamId);
        WriteUInt32LittleEndian(packet[8..], Window);
        WriteUInt32LittleEndian(packet[12..], Sequence);
        WriteUInt32LittleEndian(packet[16..], Ack);
    }
}
