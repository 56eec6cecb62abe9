using System.Buffers.Binary;

namespace Holepunch.Bees;

/// <summary>
/// A key as a node names it: by the block that put it. The first search that needs its bytes fills them in, with the value
/// if that is small, so that reading the entry needs no block.
/// </summary>
internal struct NodeKey(long seq)
{
    private const int MaxHeldValueSize = 1024;
    private const int HeaderSize = sizeof(int);

    // One array, so that readers who race to replace it each leave a whole: the key's length, the key, and any value.
    // The length is complemented if the value is held.
    private byte[]? _held;

    public NodeKey(long seq, ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? value)
        : this(seq) => Hold(key, value);

    public readonly long Seq => seq;

    public readonly long Weight => _held is { } held ? 28 + held.Length : 0;

    public readonly bool TryGetKey(out ReadOnlySpan<byte> key)
    {
        var held = _held;
        key = held is null ? default : held.AsSpan(HeaderSize, KeyLengthOf(held));
        return held is not null;
    }

    /// <summary>The entry, as a block without its nodes; null unless the value is held.</summary>
    public readonly Block? ToBlock(long fork) => _held is { } held && HasValue(held) && KeyLengthOf(held) is var length
        ? new(held.AsMemory(HeaderSize, length), held.AsMemory(HeaderSize + length)) { At = new(fork, seq) }
        : null;

    public void Hold(ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? value)
    {
        var holdsValue = value is { Length: <= MaxHeldValueSize };
        byte[] held = [0, 0, 0, 0, .. key, .. holdsValue ? value!.Value.Span : default];
        BinaryPrimitives.WriteInt32LittleEndian(held, holdsValue ? ~key.Length : key.Length);
        Volatile.Write(ref _held, held);
    }

    public void DropValue()
    {
        if (_held is { } held && HasValue(held))
            Hold(held.AsSpan(HeaderSize, KeyLengthOf(held)), null);
    }

    private static bool HasValue(byte[] held) => BinaryPrimitives.ReadInt32LittleEndian(held) < 0;

    private static int KeyLengthOf(byte[] held) => BinaryPrimitives.ReadInt32LittleEndian(held) is var header && header < 0 ? ~header : header;
}
