using System.Runtime.InteropServices;

namespace Holepunch.Folders;

/// <summary>Sorts what the file system throws into the failure of one entry and the failure of the whole disk.</summary>
internal static class DiskErrors
{
    public static bool IsFromDisk(Exception error) => error is IOException or UnauthorizedAccessException;

    public static DriveEntryException Unreadable(string path, Exception error) => new(path, DriveErrors.Inaccessible, $"It cannot be read: {Cause(error)}.", error);

    public static HolepunchException Unwritable(string path, Exception error) => StopsAllWrites(error.HResult)
        ? new HolepunchException(HolepunchErrors.WriteFailed, $"Writing {DrivePath.Printable(path)} failed: {Cause(error)}. Make room or choose another disk, and run again to resume.", error)
        : new DriveEntryException(path, DriveErrors.Inaccessible, $"It cannot be written: {Cause(error)}.", error);

    /// <summary>The system's own words, without the names of temporary files that .NET adds.</summary>
    public static string Cause(Exception error) => error switch
    {
        UnauthorizedAccessException => "Permission denied",
        PathTooLongException => "File name too long",
        FileNotFoundException or DirectoryNotFoundException => "No such file or directory",
        { HResult: > 0 } => Marshal.GetPInvokeErrorMessage(error.HResult),
        _ => error.Message.TrimEnd('.'),
    };

    // No space, a read-only disk or an exceeded quota.
    private static bool StopsAllWrites(int code) => OperatingSystem.IsWindows()
        ? (code & 0xffff) is 19 or 39 or 112
        : code is 28 or 30 || code == (OperatingSystem.IsLinux() ? 122 : 69);
}
