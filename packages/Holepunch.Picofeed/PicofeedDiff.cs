namespace Holepunch;

/// <summary>How another feed stands to this one.</summary>
public enum PicofeedRelation
{
    /// <summary>It starts within this feed or right after it, and the blocks that both have are the same.</summary>
    Aligned,

    /// <summary>It has another block in a place where this feed has one. Two different first blocks count too.</summary>
    Diverged,

    /// <summary>It starts before this feed, after a gap, or in another chain.</summary>
    Unrelated,
}

/// <summary>The result of <see cref="Picofeed.Diff"/>.</summary>
/// <param name="Relation">Whether the feeds line up.</param>
/// <param name="Ahead">If they do, how many blocks later the other ends; negative if it ends earlier. Otherwise zero.</param>
public readonly record struct PicofeedDiff(PicofeedRelation Relation, int Ahead);
