using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>One put or deletion, with the tree nodes that it changed. A version's root is the first node of its last block.</summary>
internal sealed class Block(ReadOnlyMemory<byte> key, ReadOnlyMemory<byte>? value, ReadOnlyMemory<byte> index = default) : CacheItem<Place>
{
    /// <summary>The most that a key and its value take together, which leaves room for the nodes.</summary>
    public const int MaxContentSize = Hypercore.MaxBlockSize - 64 * 1024;

    private const int MaxNodes = 1024;

    public long Seq => At.Seq;

    public ReadOnlyMemory<byte> Key => key;

    public ReadOnlyMemory<byte>? Value => value;

    /// <summary>A deletion has no value, and unlike a put without one, no node that names it.</summary>
    public bool IsDeletion => value is null && !EncodedNodes().Select(Node.Decode).Any(node => node.IsSoundIn(Seq) && node.Keys.Any(named => named.Seq == Seq));

    public static Block Decode(long seq, long fork, ReadOnlyMemory<byte> bytes)
    {
        ReadOnlyMemory<byte>? index = null, key = null, value = null;
        for (var reader = new ProtoReader(bytes); reader.TryRead(out var field);)
        {
            if (field.Id == 1)
                index = field.Bytes;
            else if (field.Id == 2)
                key = field.Bytes;
            else if (field.Id == 3)
                value = field.Bytes;
        }

        return index is { } nodes && key is not null
            ? new(key.Value, value, nodes) { At = new(fork, seq), Weight = 152 + bytes.Length }
            : throw CompactReader.Malformed($"block {seq} is not a Hyperbee entry");
    }

    public byte[] Encode(ReadOnlySpan<Placement> nodes, CompactWriter outer, CompactWriter inner)
    {
        outer.Reset();
        foreach (var placement in nodes)
        {
            inner.Reset();
            placement.Node.Encode(inner);
            outer.WriteBytesField(1, inner.Written);
        }

        inner.Reset();
        inner.WriteBytesField(1, outer.Written);
        inner.WriteBytesField(2, key.Span);
        if (value is { } present)
            inner.WriteBytesField(3, present.Span);
        return inner.ToArray();
    }

    /// <summary>Decodes one node. The others need not be sound: batches leave some that nothing points at.</summary>
    public Node NodeAt(long offset) =>
        EncodedNodes() is var nodes && offset < nodes.Count && Node.Decode(nodes[(int)offset]) is var node && node.IsSoundIn(Seq)
            ? node
            : throw CompactReader.Malformed($"block {Seq} has no sound tree node at place {offset}");

    private List<ReadOnlyMemory<byte>> EncodedNodes()
    {
        var (nodes, fields) = (new List<ReadOnlyMemory<byte>>(), 0);
        for (var reader = new ProtoReader(index); reader.TryRead(out var field);)
        {
            if (++fields > MaxNodes)
                throw CompactReader.Malformed($"block {Seq} has more than {MaxNodes} tree nodes");
            if (field.Id == 1)
                nodes.Add(field.Bytes);
        }

        return nodes;
    }
}
