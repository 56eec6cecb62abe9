using Microsoft.Extensions.Logging;

namespace Holepunch.Folders;

internal static partial class FolderLog
{
    public const string Category = "Holepunch.Localdrive";

    [LoggerMessage(150, LogLevel.Trace, "Wrote {Path}.")]
    public static partial void EntryWritten(this ILogger logger, LoggedPath path);

    [LoggerMessage(151, LogLevel.Trace, "Deleted {Path}.")]
    public static partial void EntryDeleted(this ILogger logger, LoggedPath path);

    [LoggerMessage(152, LogLevel.Information, "Deleted {Path}, which an interrupted write had left.")]
    public static partial void LeftoverDeleted(this ILogger logger, LoggedPath path);
}

/// <summary>A name that a peer may have chosen, escaped only if it comes to be printed.</summary>
internal readonly struct LoggedPath(string path)
{
    public override string ToString() => DrivePath.Printable(path);
}
