namespace Holepunch.Bees2;

/// <summary>What goes into one block of a batch.</summary>
internal sealed class BlockPlan
{
    public List<ChildLink> Nodes { get; } = [];

    public List<Entry> Keys { get; } = [];

    public List<Entry> Values { get; } = [];

    public long Size { get; set; }
}

/// <summary>Spreads a draft's nodes, keys and values over blocks, and gives each its address.</summary>
internal sealed class BatchLayout
{
    // A node's new keys stay beside it, so that one fetch serves both, unless the block would outgrow this.
    private const int HardBlockSize = 2 << 20;
    private const int PointerSize = 8;

    private readonly int _preferredSize;

    public BatchLayout(TreeNode root, TreeCore core, long firstSeq, int preferredSize)
    {
        _preferredSize = preferredSize;
        AddNode(new() { Draft = root });
        foreach (var entry in Blocks.SelectMany(static block => block.Keys).Where(static entry => entry.ValueLink is not null).ToList())
            Take(entry.UnwrittenValue!.Length + PointerSize, preferredSize).Values.Add(entry);

        // The root was placed first, and has to be in the last block.
        Blocks.Reverse();
        for (var i = 0; i < Blocks.Count; i++)
        {
            Place(Blocks[i].Nodes, core, firstSeq + i);
            Place(Blocks[i].Keys, core, firstSeq + i);
            Place(Blocks[i].Values.Select(static entry => entry.ValueLink!), core, firstSeq + i);
        }
    }

    public List<BlockPlan> Blocks { get; } = [new()];

    private static void Place(IEnumerable<TreeLink> links, TreeCore core, long seq)
    {
        var offset = 0;
        foreach (var link in links)
            link.At = new(core, seq, offset++);
    }

    private static int SizeOf<T>(LinkList<T> list)
        where T : TreeLink => PointerSize * (list.Edits is { } edits ? list.Stored.Length + edits.Count : list.Count);

    private void AddNode(ChildLink link)
    {
        var node = link.Draft!;
        Take(SizeOf(node.Keys) + SizeOf(node.Children), _preferredSize).Nodes.Add(link);
        if (node.Keys.Edits is { } edits)
            edits.ForEach(edit => AddKey(edit.Link));
        else
            node.Keys.Items.ForEach(AddKey);

        foreach (var child in node.Children.Items)
        {
            if (child.Draft is not null)
                AddNode(child);
        }
    }

    private void AddKey(Entry? entry)
    {
        if (entry is null || entry.IsSettled || entry.At.Exists)
            return;
        entry.IsSettled = true;
        Take(entry.Key.Length + PointerSize + (entry.ValueLink is null ? (entry.HeldValue ?? entry.UnwrittenValue).Length : 0), HardBlockSize).Keys.Add(entry);
    }

    private BlockPlan Take(int size, int limit)
    {
        if (Blocks[^1].Size > 0 && Blocks[^1].Size + size > limit)
            Blocks.Add(new());
        Blocks[^1].Size += size;
        return Blocks[^1];
    }
}
