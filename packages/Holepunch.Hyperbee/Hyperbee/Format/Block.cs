using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>One put or deletion, with the tree nodes that it changed. A version's root is the first node of its last block.</summary>
internal sealed class Block(long seq, ReadOnlyMemory<byte> key, ReadOnlyMemory<byte>? value, ReadOnlyMemory<byte> index = default)
{
    /// <summary>The most that a key and its value take together, which leaves room for the nodes.</summary>
    public const int MaxContentSize = Hypercore.MaxBlockSize - 64 * 1024;

    private const int MaxNodes = 1024;

    // Most blocks are read only for their key. A node that is not sound is null: batches leave some that nothing points at.
    private Node?[]? _nodes;

    public long Seq => seq;

    public ReadOnlyMemory<byte> Key => key;

    public ReadOnlyMemory<byte>? Value => value;

    /// <summary>The fork that the block was read from.</summary>
    public long Fork { get; private init; }

    /// <summary>Roughly the memory that the block takes once its nodes are decoded.</summary>
    public long Weight { get; private init; }

    /// <summary>A deletion has no value, and unlike a put without one, no node that names it.</summary>
    public bool IsDeletion => value is null && !Array.Exists(Nodes, node => node?.Keys.Contains(seq) == true);

    private Node?[] Nodes => _nodes ??= DecodeNodes();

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
            ? new(seq, key.Value, value, nodes) { Fork = fork, Weight = 144 + bytes.Length + 16L * nodes.Length }
            : throw CompactReader.Malformed($"block {seq} is not a Hyperbee entry");
    }

    public byte[] Encode(List<Link> nodes, CompactWriter outer, CompactWriter inner)
    {
        outer.Reset();
        foreach (var link in nodes)
        {
            inner.Reset();
            link.Draft!.Encode(inner);
            outer.WriteBytesField(1, inner.Written);
        }

        inner.Reset();
        inner.WriteBytesField(1, outer.Written);
        inner.WriteBytesField(2, key.Span);
        if (value is { } present)
            inner.WriteBytesField(3, present.Span);
        return inner.ToArray();
    }

    public Node NodeAt(long offset) =>
        (offset < Nodes.Length ? Nodes[offset] : null) ?? throw CompactReader.Malformed($"block {seq} has no sound tree node at place {offset}");

    private Node?[] DecodeNodes()
    {
        var nodes = new List<Node?>();
        for (var reader = new ProtoReader(index); reader.TryRead(out var field);)
        {
            if (nodes.Count == MaxNodes)
                throw CompactReader.Malformed($"block {seq} has more than {MaxNodes} tree nodes");
            if (field.Id == 1)
                nodes.Add(Node.Decode(field.Bytes) is var node && node.IsSoundIn(seq) ? node : null);
        }

        return [.. nodes];
    }
}
