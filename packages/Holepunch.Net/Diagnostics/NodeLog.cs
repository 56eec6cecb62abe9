using Microsoft.Extensions.Logging;

namespace Holepunch.Nodes;

internal static partial class NodeLog
{
    public const string Category = "Holepunch.Net";

    [LoggerMessage(800, LogLevel.Information, "Imported {Folder} as version {Version}: {Added} added, {Changed} changed, {Removed} removed.")]
    public static partial void Imported(this ILogger logger, string folder, long version, long added, long changed, long removed);

    [LoggerMessage(801, LogLevel.Information, "Cloned version {Version} into {Folder}: {Added} added, {Changed} changed, {Removed} removed.")]
    public static partial void Cloned(this ILogger logger, string folder, long version, long added, long changed, long removed);

    [LoggerMessage(802, LogLevel.Warning, "Could not copy {Path}: {Reason}")]
    public static partial void EntryFailed(this ILogger logger, string path, string reason);

    [LoggerMessage(803, LogLevel.Warning, "The update of {Folder} was interrupted, and will be tried again: {Reason}")]
    public static partial void UpdateInterrupted(this ILogger logger, string folder, string reason);

    public static void EntriesFailed(this ILogger logger, MirrorResult result)
    {
        foreach (var entry in result.Failed)
            logger.EntryFailed(DrivePath.Printable(entry.Path), DrivePath.Printable(entry.Reason));
    }
}
