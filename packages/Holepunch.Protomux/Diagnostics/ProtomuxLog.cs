using Microsoft.Extensions.Logging;

namespace Holepunch;

internal static partial class ProtomuxLog
{
    public const string Category = "Holepunch.Protomux";

    [LoggerMessage(350, LogLevel.Warning, "Ending the stream with {Peer}: a message was malformed, or its handler failed.")]
    public static partial void DispatchFailed(this ILogger logger, PublicKey peer, Exception error);
}
