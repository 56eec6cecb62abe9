using Microsoft.Extensions.Logging;

namespace Holepunch.Storage;

internal static partial class StorageLog
{
    public const string Category = "Holepunch.Storage";

    [LoggerMessage(100, LogLevel.Debug, "Opened the store {Path}.")]
    public static partial void StoreOpened(this ILogger logger, string path);

    [LoggerMessage(101, LogLevel.Information, "The store {Path} was not closed by its last process, and has been recovered.")]
    public static partial void StoreRecovered(this ILogger logger, string path);

    [LoggerMessage(102, LogLevel.Error, "Could not write to the store {Path}.")]
    public static partial void WriteFailed(this ILogger logger, string path, Exception error);

    [LoggerMessage(103, LogLevel.Debug, "Closed the store {Path}.")]
    public static partial void StoreClosed(this ILogger logger, string path);
}
