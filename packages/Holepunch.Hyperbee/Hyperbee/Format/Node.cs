using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>A B-tree node. Only a batch's copies are ever changed.</summary>
internal sealed class Node(NodeKey[] keys, Link[] children) : CacheItem<Place>
{
    // Writers keep at most eight.
    private const int MaxReadableKeys = 64;

    public NodeKey[] Keys { get; set; } = keys;

    public Link[] Children { get; set; } = children;

    public bool IsLeaf => Children.Length == 0;

    /// <summary>Whether the next block of a batch has to carry this node.</summary>
    public bool IsChanged { get; set; }

    public static Node Decode(ReadOnlyMemory<byte> bytes)
    {
        List<long> seqs = [], pairs = [];
        for (var reader = new ProtoReader(bytes); reader.TryRead(out var field);)
        {
            if (field.Id == 1)
                seqs = ProtoReader.ReadPacked(field.Bytes, MaxReadableKeys);
            else if (field.Id == 2)
                pairs = ProtoReader.ReadPacked(field.Bytes, 2 * (MaxReadableKeys + 1));
        }

        var node = new Node(new NodeKey[seqs.Count], pairs.Count < 2 ? [] : new Link[pairs.Count / 2]);
        for (var i = 0; i < node.Keys.Length; i++)
            node.Keys[i] = new(seqs[i]);
        for (var i = 0; i < node.Children.Length; i++)
            node.Children[i] = new(pairs[2 * i], pairs[2 * i + 1]);
        return node;
    }

    public void Encode(CompactWriter writer)
    {
        Span<long> seqs = stackalloc long[Keys.Length], pairs = stackalloc long[2 * Children.Length];
        for (var i = 0; i < Keys.Length; i++)
            seqs[i] = Keys[i].Seq;
        for (var i = 0; i < Children.Length; i++)
            (pairs[2 * i], pairs[2 * i + 1]) = (Children[i].Seq, Children[i].Offset);
        writer.WritePackedField(1, seqs);
        writer.WritePackedField(2, pairs);
    }

    /// <summary>Whether the node is shaped like one, and points only at its own block or earlier ones.</summary>
    public bool IsSoundIn(long seq)
    {
        var isSound = IsLeaf || (Keys.Length > 0 && Children.Length == Keys.Length + 1);
        foreach (var key in Keys)
            isSound &= key.Seq >= 1 && key.Seq <= seq;
        foreach (var child in Children)
            isSound &= child.Seq >= 1 && child.Seq <= seq;
        return isSound;
    }

    public Node Copy() => new([.. Keys], IsLeaf ? [] : [.. Children]);

    /// <summary>A dropped value costs one read, where a dropped node costs several.</summary>
    public override bool TryLighten()
    {
        var before = Weight;
        foreach (ref var key in Keys.AsSpan())
            key.DropValue();
        return (Weight = Weigh()) < before;
    }

    public long Weigh()
    {
        var weight = 120 + 16L * Keys.Length + 24L * Children.Length;
        foreach (var key in Keys)
            weight += key.Weight;
        return weight;
    }
}
