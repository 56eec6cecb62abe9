namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that a <see cref="PearLink"/> reports.</summary>
public static class PearLinkErrors
{
    /// <summary>The text is not a link, or not of the kind asked for.</summary>
    public const string InvalidLink = "ERR_INVALID_LINK";
}
