using System.Runtime.InteropServices;
using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>Where a node is: its block, and its place among that block's nodes.</summary>
internal sealed class Link(long seq, long offset)
{
    public long Seq { get; set; } = seq;

    public long Offset { get; set; } = offset;

    /// <summary>A batch's own copy of the node. Links of stored nodes never have one.</summary>
    public Node? Draft { get; set; }
}

/// <summary>A B-tree node. It names each key by the block that put it. Only a batch's copies are ever changed.</summary>
internal sealed class Node(List<long> keys, List<Link> children)
{
    // Writers keep at most eight.
    private const int MaxReadableKeys = 64;

    public List<long> Keys => keys;

    public List<Link> Children => children;

    public bool IsLeaf => children.Count == 0;

    /// <summary>Whether the next block of a batch has to carry this node.</summary>
    public bool IsChanged { get; set; }

    public static Node Decode(ReadOnlyMemory<byte> bytes)
    {
        List<long>? keys = null, pairs = null;
        for (var reader = new ProtoReader(bytes); reader.TryRead(out var field);)
        {
            if (field.Id == 1)
                keys = ProtoReader.ReadPacked(field.Bytes, MaxReadableKeys);
            else if (field.Id == 2)
                pairs = ProtoReader.ReadPacked(field.Bytes, 2 * (MaxReadableKeys + 1));
        }

        var children = new List<Link>((pairs?.Count ?? 0) / 2);
        for (var i = 0; i + 1 < pairs?.Count; i += 2)
            children.Add(new(pairs[i], pairs[i + 1]));
        return new(keys ?? [], children);
    }

    public void Encode(CompactWriter writer)
    {
        Span<long> pairs = stackalloc long[2 * children.Count];
        for (var i = 0; i < children.Count; i++)
            (pairs[2 * i], pairs[2 * i + 1]) = (children[i].Seq, children[i].Offset);
        writer.WritePackedField(1, CollectionsMarshal.AsSpan(keys));
        writer.WritePackedField(2, pairs);
    }

    /// <summary>Whether the node is shaped like one, and points only at its own block or earlier ones.</summary>
    public bool IsSoundIn(long seq)
    {
        var isSound = IsLeaf || (keys.Count > 0 && children.Count == keys.Count + 1);
        foreach (var key in keys)
            isSound &= key >= 1 && key <= seq;
        foreach (var child in children)
            isSound &= child.Seq >= 1 && child.Seq <= seq;
        return isSound;
    }

    public Node Copy() => new([.. keys], children.ConvertAll(static child => new Link(child.Seq, child.Offset)));
}
