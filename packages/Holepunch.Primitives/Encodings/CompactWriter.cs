using System.Buffers;
using System.Buffers.Binary;
using System.Text;

namespace Holepunch.Encodings;

/// <summary>Writes compact encoding into a pooled buffer that grows. For one thread at a time.</summary>
/// <param name="capacity">How many bytes to expect.</param>
public sealed class CompactWriter(int capacity = 256) : IBufferWriter<byte>, IDisposable
{
    private byte[] _buffer = ArrayPool<byte>.Shared.Rent(capacity);

    /// <summary>The number of bytes written.</summary>
    public int Length { get; private set; }

    /// <summary>What was written; valid until the next write, reset or disposal.</summary>
    public ReadOnlySpan<byte> Written => _buffer.AsSpan(0, Length);

    /// <summary>Copies what was written.</summary>
    public byte[] ToArray() => Written.ToArray();

    /// <summary>Starts again from empty.</summary>
    public void Reset() => Length = 0;

    /// <summary>Writes one byte.</summary>
    public void WriteByte(byte value) => Take(1)[0] = value;

    /// <summary>Writes 1 for true and 0 for false.</summary>
    public void WriteBool(bool value) => WriteByte(value ? (byte)1 : (byte)0);

    /// <summary>Writes a variable-length unsigned integer.</summary>
    public void WriteNumber(long value) => Advance(Compact.Write(GetSpan(Compact.MaxNumberSize), value));

    /// <summary>Writes two little-endian bytes.</summary>
    public void WriteUInt16(ushort value) => BinaryPrimitives.WriteUInt16LittleEndian(Take(2), value);

    /// <summary>Writes four little-endian bytes.</summary>
    public void WriteUInt32(uint value) => BinaryPrimitives.WriteUInt32LittleEndian(Take(4), value);

    /// <summary>Writes eight little-endian bytes.</summary>
    public void WriteUInt64(long value) => BinaryPrimitives.WriteInt64LittleEndian(Take(8), value);

    /// <summary>Writes bytes whose length the reader knows.</summary>
    public void WriteFixed(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Take(bytes.Length));

    /// <summary>Writes a length, then the bytes.</summary>
    public void WriteBuffer(ReadOnlySpan<byte> bytes)
    {
        WriteNumber(bytes.Length);
        WriteFixed(bytes);
    }

    /// <summary>Writes a byte length, then the text as UTF-8.</summary>
    public void WriteString(ReadOnlySpan<char> text)
    {
        var length = Encoding.UTF8.GetByteCount(text);
        WriteNumber(length);
        Encoding.UTF8.GetBytes(text, Take(length));
    }

    /// <inheritdoc/>
    public void Advance(int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)count, (uint)(_buffer.Length - Length), nameof(count));
        Length += count;
    }

    /// <inheritdoc/>
    public Memory<byte> GetMemory(int sizeHint = 0) => Reserve(sizeHint).AsMemory(Length);

    /// <inheritdoc/>
    public Span<byte> GetSpan(int sizeHint = 0) => Reserve(sizeHint).AsSpan(Length);

    /// <summary>Returns the buffer to the pool.</summary>
    public void Dispose()
    {
        ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = [];
        Length = 0;
    }

    private Span<byte> Take(int length)
    {
        var taken = Reserve(length).AsSpan(Length, length);
        Length += length;
        return taken;
    }

    private byte[] Reserve(int length)
    {
        var needed = checked(Length + Math.Max(length, 1));
        if (needed > _buffer.Length)
        {
            var larger = ArrayPool<byte>.Shared.Rent(Math.Max(needed, _buffer.Length * 2));
            Written.CopyTo(larger);
            ArrayPool<byte>.Shared.Return(_buffer);
            _buffer = larger;
        }

        return _buffer;
    }
}
