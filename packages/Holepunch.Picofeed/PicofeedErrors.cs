namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that only a <see cref="Picofeed"/> gives.</summary>
public static class PicofeedErrors
{
    /// <summary>A block does not follow the one before it: blocks are missing or out of order.</summary>
    public const string InvalidParent = "INVALID_PARENT";

    /// <summary>Two feeds have different blocks in the same place.</summary>
    public const string Diverged = "FEEDS_DIVERGED";

    /// <summary>Two feeds neither overlap nor touch.</summary>
    public const string Unrelated = "FEEDS_UNRELATED";
}
