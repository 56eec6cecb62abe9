using static System.Buffers.Binary.BinaryPrimitives;

namespace Holepunch.Networking;

/// <summary>A received packet, cut into its parts.</summary>
internal readonly ref struct Packet
{
    /// <summary>The size of libudx's receive buffer; no peer has a reason to send more.</summary>
    public const int MaxSize = 2048;

    public const int RangeSize = 8;

    private readonly ReadOnlySpan<byte> _ranges;

    private Packet(PacketHeader header, ReadOnlySpan<byte> body)
    {
        Header = header;
        Payload = body[header.DataOffset..];
        if (header.HasAny(PacketType.SelectiveAck))
            _ranges = header.DataOffset == 0 ? body : body[..header.DataOffset];
    }

    public PacketHeader Header { get; }

    public ReadOnlySpan<byte> Payload { get; }

    /// <summary>The number of selectively acknowledged ranges.</summary>
    public int RangeCount => _ranges.Length / RangeSize;

    /// <summary>Parses a datagram that <see cref="PacketHeader.TryReadStreamId"/> has accepted.</summary>
    public static bool TryParse(ReadOnlySpan<byte> datagram, out Packet packet)
    {
        var header = PacketHeader.Read(datagram);
        var isValid = datagram.Length <= MaxSize && PacketHeader.Size + header.DataOffset <= datagram.Length;
        packet = isValid ? new Packet(header, datagram[PacketHeader.Size..]) : default;
        return isValid;
    }

    public static void WriteRange(Span<byte> ranges, int index, long start, long end)
    {
        WriteUInt32LittleEndian(ranges[(index * RangeSize)..], (uint)start);
        WriteUInt32LittleEndian(ranges[((index * RangeSize) + 4)..], (uint)end);
    }

    /// <summary>A range of received packets; its end is exclusive.</summary>
    public (uint Start, uint End) RangeAt(int index) =>
        (ReadUInt32LittleEndian(_ranges[(index * RangeSize)..]), ReadUInt32LittleEndian(_ranges[((index * RangeSize) + 4)..]));
}
