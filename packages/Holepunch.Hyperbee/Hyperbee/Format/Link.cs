namespace Holepunch.Bees;

/// <summary>Where a block, or one of its nodes, was read from.</summary>
internal readonly record struct Place(long Fork, long Seq, long Offset = 0)
{
    // Seeded anew in each process, because a peer chooses the numbers.
    public override int GetHashCode() => HashCode.Combine(Seq, Offset);
}

/// <summary>A batch's own copy of a node, and where the batch has put it so far.</summary>
internal sealed class Placement(Node node, long seq = 0, long offset = 0)
{
    public Node Node => node;

    public long Seq { get; set; } = seq;

    public long Offset { get; set; } = offset;
}

/// <summary>Where a node is: its block, and its place among that block's nodes.</summary>
internal readonly struct Link(long seq, long offset)
{
    public Link(Placement placement)
        : this(0, 0) => Placement = placement;

    public long Seq => Placement?.Seq ?? seq;

    public long Offset => Placement?.Offset ?? offset;

    /// <summary>Links of stored nodes never have one.</summary>
    public Placement? Placement { get; }

    public Node? Draft => Placement?.Node;
}
