using System.Buffers.Binary;

namespace Holepunch.Encodings;

/// <summary>The variable-length integers of compact encoding, for callers that lay out their own buffers.</summary>
public static class Compact
{
    /// <summary>The largest integer on the wire: JavaScript peers cannot represent more.</summary>
    public const long MaxValue = (1L << 53) - 1;

    /// <summary>The most bytes that one integer takes.</summary>
    public const int MaxNumberSize = 9;

    /// <summary>The number of bytes that <paramref name="value"/> takes.</summary>
    public static int SizeOf(long value) => value switch
    {
        <= 0xfc => 1,
        <= ushort.MaxValue => 3,
        <= uint.MaxValue => 5,
        _ => MaxNumberSize,
    };

    /// <summary>Writes an unsigned integer and returns its size.</summary>
    public static int Write(Span<byte> destination, long value)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)value, (ulong)MaxValue, nameof(value));
        var size = SizeOf(value);
        switch (size)
        {
            case 1:
                destination[0] = (byte)value;
                break;
            case 3:
                destination[0] = 0xfd;
                BinaryPrimitives.WriteUInt16LittleEndian(destination[1..], (ushort)value);
                break;
            case 5:
                destination[0] = 0xfe;
                BinaryPrimitives.WriteUInt32LittleEndian(destination[1..], (uint)value);
                break;
            default:
                destination[0] = 0xff;
                BinaryPrimitives.WriteInt64LittleEndian(destination[1..], value);
                break;
        }

        return size;
    }
}
