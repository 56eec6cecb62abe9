using System.Numerics;
using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>One field of a Protocol Buffers message: a number or a slice of bytes, by its wire type.</summary>
internal readonly record struct ProtoField(long Id, long Number, ReadOnlyMemory<byte> Bytes);

/// <summary>Reads the fields of an untrusted Protocol Buffers message, without copying.</summary>
internal struct ProtoReader(ReadOnlyMemory<byte> message)
{
    private ReadOnlyMemory<byte> _rest = message;

    /// <summary>Reads a packed list of at most <paramref name="max"/> numbers.</summary>
    public static List<long> ReadPacked(ReadOnlyMemory<byte> bytes, int max)
    {
        var numbers = new List<long>(Math.Min(bytes.Length, 8));
        for (var reader = new ProtoReader(bytes); !reader._rest.IsEmpty;)
            numbers.Add(numbers.Count < max ? reader.ReadVarint() : throw CompactReader.Malformed($"a list has more than {max} numbers"));
        return numbers;
    }

    public bool TryRead(out ProtoField field)
    {
        field = default;
        if (_rest.IsEmpty)
            return false;

        var tag = ReadVarint();
        field = (tag & 7) switch
        {
            0 => new(tag >> 3, ReadVarint(), default),
            1 => new(tag >> 3, 0, Take(8)),
            2 => new(tag >> 3, 0, Take(ReadVarint())),
            5 => new(tag >> 3, 0, Take(4)),
            _ => throw CompactReader.Malformed("a field has an unknown wire type"),
        };
        return true;
    }

    private long ReadVarint()
    {
        var bytes = _rest.Span;
        long value = 0;
        for (var i = 0; i < bytes.Length && i < 8; i++)
        {
            value |= (long)(bytes[i] & 0x7f) << (7 * i);
            if (value > Compact.MaxValue)
                break;
            if (bytes[i] < 0x80)
            {
                _rest = _rest[(i + 1)..];
                return value;
            }
        }

        throw CompactReader.Malformed("a number is cut short or too large");
    }

    private ReadOnlyMemory<byte> Take(long length)
    {
        if (length > _rest.Length)
            throw CompactReader.Malformed("a field ends too early");

        var taken = _rest[..(int)length];
        _rest = _rest[(int)length..];
        return taken;
    }
}

/// <summary>Writes Protocol Buffers fields.</summary>
internal static class ProtoWriter
{
    private const int MaxVarintSize = 10;

    public static void WriteNumberField(this CompactWriter writer, int id, long value)
    {
        writer.WriteVarint(id << 3);
        writer.WriteVarint(value);
    }

    public static void WriteBytesField(this CompactWriter writer, int id, ReadOnlySpan<byte> bytes)
    {
        writer.WriteFieldStart(id, bytes.Length);
        writer.WriteFixed(bytes);
    }

    /// <summary>Writes a packed list, or nothing for an empty one.</summary>
    public static void WritePackedField(this CompactWriter writer, int id, ReadOnlySpan<long> numbers)
    {
        if (numbers.IsEmpty)
            return;

        var size = 0;
        foreach (var number in numbers)
            size += BitOperations.Log2((ulong)number) / 7 + 1;
        writer.WriteFieldStart(id, size);
        var rest = writer.GetSpan(size);
        foreach (var number in numbers)
            rest = rest[PutVarint(rest, number)..];
        writer.Advance(size);
    }

    private static void WriteFieldStart(this CompactWriter writer, int id, int size)
    {
        writer.WriteVarint((id << 3) | 2);
        writer.WriteVarint(size);
    }

    private static void WriteVarint(this CompactWriter writer, long value) => writer.Advance(PutVarint(writer.GetSpan(MaxVarintSize), value));

    private static int PutVarint(Span<byte> destination, long value)
    {
        var size = 0;
        for (; value >= 0x80; value >>= 7)
            destination[size++] = (byte)(value | 0x80);
        destination[size] = (byte)value;
        return size + 1;
    }
}
