using System.Net;
using Microsoft.Extensions.Logging;

namespace Holepunch.Dht;

internal static partial class DhtLog
{
    public const string Category = "Holepunch.HyperDHT";

    [LoggerMessage(400, LogLevel.Information, "Joined the DHT from {EndPoint}; NAT: {Nat}.")]
    public static partial void Joined(this ILogger logger, IPEndPoint endPoint, NatKind nat);

    [LoggerMessage(401, LogLevel.Warning, "No DHT node answered.")]
    public static partial void Unreachable(this ILogger logger);

    [LoggerMessage(402, LogLevel.Information, "The network has changed; NAT: {Nat}.")]
    public static partial void NetworkChanged(this ILogger logger, NatKind nat);

    [LoggerMessage(403, LogLevel.Debug, "Connected to {Peer} at {EndPoint}; relayed: {IsRelayed}.")]
    public static partial void Connected(this ILogger logger, PublicKey peer, IPEndPoint? endPoint, bool isRelayed);

    [LoggerMessage(404, LogLevel.Debug, "Punched a hole to {Address}.")]
    public static partial void Punched(this ILogger logger, NodeAddress address);

    [LoggerMessage(405, LogLevel.Debug, "Found no direct path to {Peer}.")]
    public static partial void NoDirectPath(this ILogger logger, PublicKey? peer, Exception reason);

    [LoggerMessage(406, LogLevel.Warning, "The application's {Callback} failed, so the request was refused.")]
    public static partial void CallbackFailed(this ILogger logger, string callback, Exception error);

    [LoggerMessage(407, LogLevel.Error, "An exception escaped the DHT node. This is a bug in Holepunch.Net.")]
    public static partial void Fault(this ILogger logger, Exception error);
}
