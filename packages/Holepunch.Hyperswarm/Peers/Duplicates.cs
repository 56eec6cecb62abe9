namespace Holepunch.Swarming;

/// <summary>How two peers that dial each other end up with one connection. As in JavaScript, the greater key's dial wins.</summary>
internal static class Duplicates
{
    /// <summary>How long a dial in one direction holds back a dial in the other.</summary>
    public static readonly TimeSpan RightOfWay = TimeSpan.FromSeconds(1);

    private static readonly TimeSpan Simultaneous = TimeSpan.FromSeconds(2);

    public static bool HasRightOfWay(PublicKey ours, PublicKey theirs) => ours.Span.SequenceCompareTo(theirs.Span) > 0;

    /// <summary>A peer that connects again later has lost the earlier connection, even if we have not noticed.</summary>
    public static bool Replaces(SecretStream newer, SecretStream older, TimeSpan olderAge) =>
        newer.IsInitiator == older.IsInitiator
        || older.RemoteEnded.IsCompleted
        || (olderAge > Simultaneous && !newer.IsInitiator)
        || newer.IsInitiator == HasRightOfWay(newer.PublicKey, newer.RemotePublicKey);

    public static HolepunchException Error() => new("DUPLICATE_CONNECTION", "Another connection to the same peer took this one's place.");
}
