using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>
/// The four levels of nodes beneath one node, stored as one record. Pages shaped like subtrees let a proof
/// read one page for every four levels.
/// </summary>
internal sealed class TreePage
{
    public const int Levels = 4;
    private const int Slots = (2 << Levels) - 1;

    private TreeNode[]? _nodes;
    private uint _present;

    public bool IsDirty { get; set; }

    /// <summary>The record that holds a node: the number of the node above its page, less the low bits that all such numbers share.</summary>
    public static long KeyOf(long node)
    {
        var topDepth = (FlatTree.Depth(node) / Levels + 1) * Levels;
        return FlatTree.NodeAt(FlatTree.FirstBlock(node) >> topDepth << topDepth, topDepth) >> Levels;
    }

    /// <summary>The node above a page.</summary>
    public static long TopOf(long key) => ((key + 1) << Levels) - 1;

    public static TreePage Decode(long key, byte[]? record)
    {
        var page = new TreePage();
        if (record is null)
            return page;

        var top = TopOf(key);
        var baseDepth = FlatTree.Depth(top) - Levels;
        var reader = new CompactReader(record);
        var present = reader.ReadUInt32();
        for (var slot = 0; slot < Slots; slot++)
        {
            if ((present >> slot & 1) != 0)
                page.Set(new(2 * FlatTree.FirstBlock(top) + ((slot + 1L) << baseDepth) - 1, reader.ReadNumber(), reader.ReadBytes32()));
        }

        return page;
    }

    public bool TryGet(long index, out TreeNode node)
    {
        var slot = SlotOf(index);
        var present = (_present >> slot & 1) != 0;
        node = present ? _nodes![slot] : default;
        return present;
    }

    public void Set(in TreeNode node)
    {
        var slot = SlotOf(node.Index);
        (_nodes ??= new TreeNode[Slots])[slot] = node;
        _present |= 1u << slot;
    }

    public void Remove(long index) => _present &= ~(1u << SlotOf(index));

    /// <summary>Drops every node that covers a block at or after <paramref name="length"/>.</summary>
    public void Truncate(long length)
    {
        for (var slot = 0; slot < Slots; slot++)
        {
            if ((_present >> slot & 1) != 0 && FlatTree.EndBlock(_nodes![slot].Index) > length)
                _present &= ~(1u << slot);
        }
    }

    /// <summary>A mask of the slots in use, then each one's size and hash; null for an empty page.</summary>
    public byte[]? Encode()
    {
        if (_present == 0)
            return null;

        using var writer = new CompactWriter(2048);
        writer.WriteUInt32(_present);
        for (var slot = 0; slot < Slots; slot++)
        {
            if ((_present >> slot & 1) != 0)
            {
                writer.WriteNumber(_nodes![slot].Size);
                writer.WriteFixed(_nodes[slot].Hash.Span);
            }
        }

        return writer.ToArray();
    }

    private static int SlotOf(long node) => (int)(node >> (FlatTree.Depth(node) / Levels * Levels)) & Slots;
}
