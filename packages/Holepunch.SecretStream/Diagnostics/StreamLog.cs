using Microsoft.Extensions.Logging;

namespace Holepunch;

internal static partial class StreamLog
{
    public const string Category = "Holepunch.SecretStream";

    [LoggerMessage(300, LogLevel.Debug, "Opened an encrypted stream with {Peer}.")]
    public static partial void StreamOpened(this ILogger logger, PublicKey peer);

    [LoggerMessage(301, LogLevel.Debug, "The stream with {Peer} closed, after {Sent} bytes sent and {Received} received.")]
    public static partial void StreamClosed(this ILogger logger, PublicKey peer, long sent, long received, Exception? reason);
}
