namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> and <see cref="SkippedEntry.Code"/> that drives add.</summary>
public static class DriveErrors
{
    /// <summary>The drive's folder does not exist.</summary>
    public const string DriveNotFound = "DRIVE_NOT_FOUND";

    /// <summary>The core holds something other than a drive. A wrong encryption key looks the same.</summary>
    public const string NotADrive = "NOT_A_DRIVE";

    /// <summary>There is nothing at the path.</summary>
    public const string EntryNotFound = "ENTRY_NOT_FOUND";

    /// <summary>The path leads out of the drive, or is not one that the drive can have.</summary>
    public const string InvalidPath = "INVALID_PATH";

    /// <summary>The entry is malformed, or does not match its content.</summary>
    public const string InvalidEntry = "INVALID_ENTRY";

    /// <summary>A file or link is where a folder is needed, or the reverse.</summary>
    public const string PathBlocked = "PATH_BLOCKED";

    /// <summary>The system refused to read or write this file or folder.</summary>
    public const string Inaccessible = "INACCESSIBLE";

    /// <summary>The file changed after it was listed, or while it was read.</summary>
    public const string EntryChanged = "ENTRY_CHANGED";

    /// <summary>The file was left as it is, because the mirror did not write it or it was edited since.</summary>
    public const string Conflict = "CONFLICT";

    /// <summary>Links lead in a circle, or through more than 16 others.</summary>
    public const string LinkLoop = "LINK_LOOP";

    /// <summary>Drives have no sockets, FIFOs or devices.</summary>
    public const string SpecialFile = "SPECIAL_FILE";

    /// <summary>Drives have folders only where there is something in them.</summary>
    public const string EmptyFolder = "EMPTY_FOLDER";
}

/// <summary>A failure of one entry, after which the rest of the drive can still be used.</summary>
/// <param name="path">The entry.</param>
/// <param name="code">One of <see cref="DriveErrors"/>.</param>
/// <param name="reason">A sentence about it.</param>
/// <param name="innerException">The cause.</param>
public sealed class DriveEntryException(string path, string code, string reason, Exception? innerException = null)
    : HolepunchException(code, DrivePath.Printable($"{path}: {reason}"), innerException)
{
    /// <summary>The entry and the reason.</summary>
    public SkippedEntry Entry { get; } = new(path, code, reason);
}

/// <summary>Something that a listing or a mirror passed over.</summary>
/// <param name="Path">Its path as it was found, which may not be a valid one.</param>
/// <param name="Code">One of <see cref="DriveErrors"/>.</param>
/// <param name="Reason">A sentence about it.</param>
public sealed record SkippedEntry(string Path, string Code, string Reason)
{
    /// <summary>The path and the reason, safe to print.</summary>
    public override string ToString() => DrivePath.Printable($"{Path}: {Reason}");
}
