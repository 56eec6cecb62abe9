namespace Holepunch.Bees;

/// <summary>
/// Decoded nodes and blocks, up to a number of bytes. A lost node costs several reads and a lost block one, so nodes may
/// take fifteen sixteenths of the room, and blocks get what they leave.
/// </summary>
internal sealed class TreeCache<TPlace>(long budget)
    where TPlace : struct, IEquatable<TPlace>
{
    private const int OffersPerEviction = 16;

    private readonly ClockCache<TPlace> _nodes = new(budget / 16 * 15);
    private readonly ClockCache<TPlace> _blocks = new(budget);

    public long Weight => _nodes.Weight + _blocks.Weight;

    private long RoomForBlocks => budget - _nodes.Weight;

    public CacheItem<TPlace>? FindNode(TPlace place) => _nodes.Find(place);

    public CacheItem<TPlace>? FindBlock(TPlace place) => _blocks.Find(place);

    public void AddNode(CacheItem<TPlace> node)
    {
        _nodes.Add(node);
        _blocks.ShrinkTo(RoomForBlocks);
    }

    public void AddBlock(CacheItem<TPlace> block)
    {
        if (block.Weight > RoomForBlocks)
            return;
        _blocks.ShrinkTo(RoomForBlocks - block.Weight);
        _blocks.Add(block);
    }

    /// <summary>
    /// Adds a block if there is room, and otherwise only now and then. One that is read often still gets in, and the many that
    /// are read once die young, which costs the collector far less than evicting them later.
    /// </summary>
    public void OfferBlock(CacheItem<TPlace> block)
    {
        if (_blocks.Weight + block.Weight <= RoomForBlocks || Random.Shared.Next(OffersPerEviction) == 0)
            AddBlock(block);
    }

    /// <summary>Accounts for something that a node has loaded, whether or not it is still cached.</summary>
    public void GrowNode(CacheItem<TPlace> node, long weight)
    {
        _nodes.Grow(node, weight);
        _blocks.ShrinkTo(RoomForBlocks);
    }

    public void RemoveNode(CacheItem<TPlace> node) => _nodes.Remove(node);
}
