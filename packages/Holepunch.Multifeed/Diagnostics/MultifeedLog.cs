using Microsoft.Extensions.Logging;

namespace Holepunch.Multifeeds;

internal static partial class MultifeedLog
{
    public const string Category = "Holepunch.Multifeed";

    [LoggerMessage(700, LogLevel.Warning, "The exchange of feeds with {Peer} met a problem.")]
    public static partial void ExchangeFailed(this ILogger logger, PublicKey peer, Exception error);
}
