namespace Holepunch;

/// <summary>A feed that joined a set.</summary>
/// <param name="Feed">The feed, which closes with the set.</param>
/// <param name="Name">The name of a named local writer; otherwise null.</param>
public sealed record FeedAddition(Hypercore Feed, string? Name);

/// <summary>Why an exchange with a peer ended or was cut short. Other protocols on the stream carry on.</summary>
/// <param name="Peer">The peer.</param>
/// <param name="Error">A <see cref="HolepunchException"/>, or what a policy threw.</param>
public sealed record MultifeedProblem(PublicKey Peer, Exception Error);

/// <summary>The values of <see cref="HolepunchException.Code"/> that only a <see cref="Multifeed"/> gives.</summary>
public static class MultifeedErrors
{
    /// <summary>The peer knows the set's topic, but did not prove its group key.</summary>
    public const string NotAMember = "NOT_A_MEMBER";

    /// <summary>The peer offered a new feed to a set that has reached <see cref="MultifeedOptions.MaxFeeds"/>.</summary>
    public const string TooManyFeeds = "TOO_MANY_FEEDS";
}
