using System.Globalization;
using System.Text.Json;

namespace Holepunch;

/// <summary>What a drive can hold. Folders exist only as parts of paths.</summary>
public enum DriveEntryKind
{
    /// <summary>A file.</summary>
    File,

    /// <summary>A symbolic link.</summary>
    Symlink,
}

/// <summary>A file or symbolic link in a drive.</summary>
/// <param name="Path">Its path, in normal form.</param>
public record DriveEntry(string Path)
{
    /// <summary>Whether it is a file or a link.</summary>
    public DriveEntryKind Kind => LinkTarget is null ? DriveEntryKind.File : DriveEntryKind.Symlink;

    /// <summary>The size of a file; zero for a link.</summary>
    public long Length { get; init; }

    /// <summary>Whether a file is a program.</summary>
    public bool IsExecutable { get; init; }

    /// <summary>Where a link points, as it was written. It may lead anywhere.</summary>
    public string? LinkTarget { get; init; }

    /// <summary>When a file was last changed, if the drive knows.</summary>
    public DateTimeOffset? ModifiedAt { get; init; }

    /// <summary>Any JSON that the writer attached.</summary>
    public JsonElement? Metadata { get; init; }

    /// <summary>Opaque text that differs once the entry at this path of this drive has changed.</summary>
    public virtual string Revision => LinkTarget is null
        ? string.Create(CultureInfo.InvariantCulture, $"{Length:x}.{ModifiedAt?.UtcTicks:x}{(IsExecutable ? "*" : "")}")
        : $">{LinkTarget}";
}

/// <summary>A name directly in a folder.</summary>
/// <param name="Name">The name.</param>
/// <param name="Entry">The file or link; null for a folder.</param>
public sealed record FolderItem(string Name, DriveEntry? Entry);

/// <summary>What to store beside a file's content.</summary>
public sealed record EntryOptions
{
    /// <inheritdoc cref="DriveEntry.IsExecutable"/>
    public bool IsExecutable { get; init; }

    /// <inheritdoc cref="DriveEntry.ModifiedAt"/>
    public DateTimeOffset? ModifiedAt { get; init; }

    /// <inheritdoc cref="DriveEntry.Metadata"/>
    public JsonElement? Metadata { get; init; }
}

/// <summary>What a drive can store beyond files and links.</summary>
[Flags]
public enum DriveFeatures
{
    /// <summary>Neither.</summary>
    None = 0,

    /// <summary><see cref="DriveEntry.IsExecutable"/></summary>
    Executable = 1,

    /// <summary><see cref="DriveEntry.Metadata"/></summary>
    Metadata = 2,
}
