namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that a <see cref="Hyperbee"/> adds.</summary>
public static class HyperbeeErrors
{
    /// <summary>The core's first block is not a Hyperbee's header. A wrong encryption key looks the same.</summary>
    public const string NotAHyperbee = "NOT_A_HYPERBEE";

    /// <summary>The core was appended to or truncated behind a batch's back. The batch wrote nothing.</summary>
    public const string BatchConflict = "BATCH_CONFLICT";
}
