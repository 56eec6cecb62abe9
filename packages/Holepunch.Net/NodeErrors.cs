namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> and <see cref="SkippedEntry.Code"/> that a node adds.</summary>
public static class NodeErrors
{
    /// <summary>No peer that has the link's data was reached in time.</summary>
    public const string NoPeers = "NO_PEERS";

    /// <summary>The peers do not have the version that the link names.</summary>
    public const string VersionNotAvailable = "VERSION_NOT_AVAILABLE";

    /// <summary>A line of <c>.holepunchignore</c> cannot be read, so nothing was imported.</summary>
    public const string InvalidIgnoreFile = "INVALID_IGNORE_FILE";

    /// <summary>A share left the path out by rule.</summary>
    public const string Ignored = "IGNORED";
}
