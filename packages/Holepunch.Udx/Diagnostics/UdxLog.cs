using System.Net;
using Microsoft.Extensions.Logging;

namespace Holepunch.Networking;

internal static partial class UdxLog
{
    public const string Category = "Holepunch.Udx";

    [LoggerMessage(200, LogLevel.Trace, "Bound UDP endpoint {EndPoint}.")]
    public static partial void SocketBound(this ILogger logger, IPEndPoint endPoint);

    [LoggerMessage(201, LogLevel.Debug, "Stream {Id} with {Remote} closed, after {Retransmissions} retransmissions.")]
    public static partial void StreamClosed(this ILogger logger, uint id, IPEndPoint remote, long retransmissions, Exception? failure);

    [LoggerMessage(202, LogLevel.Warning, "A callback failed on a datagram from {Remote}, which was dropped.")]
    public static partial void CallbackFailed(this ILogger logger, IPEndPoint remote, Exception error);
}
