namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that a <see cref="Hyperbee2"/> adds to <see cref="HyperbeeErrors"/>.</summary>
public static class Hyperbee2Errors
{
    /// <summary>The tree points into more cores than <see cref="Hyperbee2Options.MaxCores"/>.</summary>
    public const string TooManyCores = "TOO_MANY_CORES";
}
