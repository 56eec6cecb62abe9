namespace Holepunch.Bees;

/// <summary>
/// Decoded nodes and blocks, up to a number of bytes. A lost node costs several reads and a lost block one, so nodes may
/// take three quarters of the room, and blocks get what they leave.
/// </summary>
internal sealed class BeeCache(long budget)
{
    private readonly ClockCache<Place> _nodes = new(budget / 4 * 3);
    private readonly ClockCache<Place> _blocks = new(budget);

    public long Weight => _nodes.Weight + _blocks.Weight;

    public Node? FindNode(Place place) => (Node?)_nodes.Find(place);

    public Block? FindBlock(long fork, long seq) => (Block?)_blocks.Find(new(fork, seq));

    public void Add(Block block)
    {
        if (block.Weight > budget / 8)
            return;
        _blocks.Add(block);
        ShrinkBlocks();
    }

    public void Add(Node node, Place place)
    {
        (node.At, node.Weight) = (place, node.Weigh());
        _nodes.Add(node);
        ShrinkBlocks();
    }

    /// <summary>Keeps a key in its node, so that later searches need not find its block.</summary>
    public void Keep(Node node, int place, ReadOnlySpan<byte> key)
    {
        node.Keys[place].Bytes = key.ToArray();
        _nodes.Grow(node, node.Keys[place].Weight);
        ShrinkBlocks();
    }

    public void Remove(Node node) => _nodes.Remove(node);

    private void ShrinkBlocks() => _blocks.ShrinkTo(budget - _nodes.Weight);
}
