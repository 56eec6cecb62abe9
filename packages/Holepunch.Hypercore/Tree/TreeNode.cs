using System.Buffers.Binary;
using Holepunch.Cryptography;
using Holepunch.Encodings;
using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>A Merkle tree node: its place, the bytes beneath it, and their hash.</summary>
internal readonly record struct TreeNode(long Index, long Size, Bytes32 Hash)
{
    // Even the longest core has only 40 levels to climb and 40 to descend.
    private const int MaxListLength = 128;
    private const int PrefixSize = 9;

    public static TreeNode Leaf(long blockIndex, ReadOnlySpan<byte> block)
    {
        Span<byte> prefix = stackalloc byte[PrefixSize];
        prefix[0] = 0;
        BinaryPrimitives.WriteInt64LittleEndian(prefix[1..], block.Length);
        return new(2 * blockIndex, block.Length, Blake2b.HashPair(prefix, block));
    }

    /// <summary>The parent of two siblings, given in either order.</summary>
    public static TreeNode Join(in TreeNode one, in TreeNode other)
    {
        if (one.Index > other.Index)
            return Join(other, one);

        Span<byte> input = stackalloc byte[PrefixSize + 2 * Bytes32.Size];
        input[0] = 1;
        BinaryPrimitives.WriteInt64LittleEndian(input[1..], one.Size + other.Size);
        one.Hash.Span.CopyTo(input[PrefixSize..]);
        other.Hash.Span.CopyTo(input[(PrefixSize + Bytes32.Size)..]);
        return new(FlatTree.Parent(one.Index), one.Size + other.Size, Blake2b.Hash(input));
    }

    public static TreeNode[] ReadList(ref CompactReader reader, int maxLength = MaxListLength)
    {
        var count = reader.ReadCount(Bytes32.Size + 2);
        if (count > maxLength)
            throw CompactReader.Malformed($"a proof has {count} nodes");

        var nodes = count == 0 ? [] : new TreeNode[count];
        for (var i = 0; i < count; i++)
        {
            nodes[i] = new(reader.ReadNumber(), reader.ReadNumber(), reader.ReadBytes32());
            if (FlatTree.EndBlock(nodes[i].Index) >= ICoreStorage.BlockLimit)
                throw CompactReader.Malformed("a proof reaches beyond the longest supported core");
        }

        return nodes;
    }

    public static void WriteList(CompactWriter writer, ReadOnlySpan<TreeNode> nodes)
    {
        writer.WriteNumber(nodes.Length);
        foreach (ref readonly var node in nodes)
        {
            writer.WriteNumber(node.Index);
            writer.WriteNumber(node.Size);
            writer.WriteFixed(node.Hash.Span);
        }
    }
}
