using Microsoft.Extensions.Logging;

namespace Holepunch.Swarming;

internal static partial class SwarmLog
{
    public const string Category = "Holepunch.Hyperswarm";

    [LoggerMessage(500, LogLevel.Information, "Connected to peer {Peer}.")]
    public static partial void PeerConnected(this ILogger logger, PublicKey peer);

    [LoggerMessage(501, LogLevel.Information, "The connection to peer {Peer} has ended: {Reason}")]
    public static partial void PeerLeft(this ILogger logger, PublicKey peer, string reason);

    [LoggerMessage(502, LogLevel.Debug, "Could not connect to peer {Peer}.")]
    public static partial void DialFailed(this ILogger logger, PublicKey peer, Exception error);

    [LoggerMessage(503, LogLevel.Debug, "Announced topic {Topic}.")]
    public static partial void Announced(this ILogger logger, Topic topic);

    [LoggerMessage(504, LogLevel.Debug, "Looked up topic {Topic}; announcements: {Announcements}.")]
    public static partial void LookedUp(this ILogger logger, Topic topic, int announcements);

    [LoggerMessage(505, LogLevel.Warning, "Could not announce or look up topic {Topic}, and will try again: {Reason}")]
    public static partial void DiscoveryFailed(this ILogger logger, Topic topic, string reason);

    [LoggerMessage(506, LogLevel.Warning, "The application's firewall failed, so peer {Peer} was refused.")]
    public static partial void FirewallFailed(this ILogger logger, PublicKey peer, Exception error);
}
