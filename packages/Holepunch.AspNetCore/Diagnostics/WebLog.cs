using Microsoft.Extensions.Logging;

namespace Holepunch.AspNetCore;

/// <summary>Events 900 to 999. Paths come from clients and peers, so callers pass them through <see cref="DrivePath.Printable"/>.</summary>
internal static partial class WebLog
{
    public const string Category = "Holepunch.AspNetCore";

    [LoggerMessage(900, LogLevel.Information, "The node has started, with its store in {StorePath}.")]
    public static partial void NodeStarted(this ILogger logger, string storePath);

    [LoggerMessage(901, LogLevel.Information, "The node has stopped.")]
    public static partial void NodeStopped(this ILogger logger);

    [LoggerMessage(910, LogLevel.Information, "Opened the drive {DiscoveryKey} at version {Version}.")]
    public static partial void DriveOpened(this ILogger logger, Topic discoveryKey, long version);

    [LoggerMessage(911, LogLevel.Warning, "Could not open the drive {DiscoveryKey} ({Code}); the next request tries again.")]
    public static partial void DriveNotOpened(this ILogger logger, Topic discoveryKey, string code);

    [LoggerMessage(920, LogLevel.Debug, "Answered {Method} {Path} with {Status}.")]
    public static partial void Answered(this ILogger logger, string method, string path, int status);

    [LoggerMessage(921, LogLevel.Warning, "No peer supplied {Path} in time.")]
    public static partial void TimedOut(this ILogger logger, string path);

    [LoggerMessage(922, LogLevel.Warning, "Could not read {Path} ({Code}).")]
    public static partial void Unreadable(this ILogger logger, string path, string code);

    [LoggerMessage(923, LogLevel.Warning, "Broke off the response for {Path} ({Code}).")]
    public static partial void BrokenOff(this ILogger logger, string path, string code);
}
