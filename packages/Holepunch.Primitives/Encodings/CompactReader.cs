using System.Buffers.Binary;
using System.Text;

namespace Holepunch.Encodings;

/// <summary>
/// Reads compact encoding from untrusted bytes. Whatever is malformed throws a <see cref="HolepunchException"/>
/// with <see cref="HolepunchErrors.DecodingError"/>.
/// </summary>
/// <param name="bytes">The encoded bytes.</param>
public ref struct CompactReader(ReadOnlySpan<byte> bytes)
{
    /// <summary>The bytes not yet read.</summary>
    public ReadOnlySpan<byte> Remaining { get; private set; } = bytes;

    /// <summary>Whether every byte has been read.</summary>
    public readonly bool IsAtEnd => Remaining.IsEmpty;

    /// <summary>The error for bytes that break a format, for decoders built on this reader.</summary>
    public static HolepunchException Malformed(string reason) => new(HolepunchErrors.DecodingError, $"Malformed data: {reason}.");

    /// <summary>Reads one byte.</summary>
    public byte ReadByte() => ReadFixed(1)[0];

    /// <summary>Reads a byte that is 1 for true.</summary>
    public bool ReadBool() => ReadByte() == 1;

    /// <summary>Reads a variable-length unsigned integer, at most <see cref="Compact.MaxValue"/>.</summary>
    public long ReadNumber() => ReadByte() switch
    {
        0xfd => ReadUInt16(),
        0xfe => ReadUInt32(),
        0xff => ReadUInt64(),
        var small => small,
    };

    /// <summary>Reads a variable-length unsigned integer, at most <paramref name="max"/>.</summary>
    public int ReadNumber(int max)
    {
        var value = ReadNumber();
        return value <= max ? (int)value : throw Malformed($"{value} is above the limit of {max}");
    }

    /// <summary>Reads the length of a list, refusing one that the remaining bytes cannot hold.</summary>
    /// <param name="minItemSize">The fewest bytes that an item takes.</param>
    public int ReadCount(int minItemSize = 1)
    {
        var count = ReadNumber();
        return count <= Remaining.Length / minItemSize ? (int)count : throw Malformed($"{count} items do not fit in {Remaining.Length} bytes");
    }

    /// <summary>Reads two little-endian bytes.</summary>
    public ushort ReadUInt16() => BinaryPrimitives.ReadUInt16LittleEndian(ReadFixed(2));

    /// <summary>Reads four little-endian bytes.</summary>
    public uint ReadUInt32() => BinaryPrimitives.ReadUInt32LittleEndian(ReadFixed(4));

    /// <summary>Reads eight little-endian bytes, at most <see cref="Compact.MaxValue"/>.</summary>
    public long ReadUInt64()
    {
        var value = BinaryPrimitives.ReadUInt64LittleEndian(ReadFixed(8));
        return value <= Compact.MaxValue ? (long)value : throw Malformed($"{value} is too large an integer");
    }

    /// <summary>Reads a known number of bytes, without a copy.</summary>
    public ReadOnlySpan<byte> ReadFixed(int length)
    {
        if ((uint)length > (uint)Remaining.Length)
            throw Malformed("it ends too early");

        var taken = Remaining[..length];
        Remaining = Remaining[length..];
        return taken;
    }

    /// <summary>Reads 32 bytes.</summary>
    public Bytes32 ReadBytes32() => new(ReadFixed(Bytes32.Size));

    /// <summary>Reads bytes that their length precedes, without a copy.</summary>
    public ReadOnlySpan<byte> ReadBuffer() => ReadFixed(ReadCount());

    /// <summary>Reads UTF-8 text that its byte length precedes.</summary>
    public string ReadString() => Encoding.UTF8.GetString(ReadBuffer());
}
