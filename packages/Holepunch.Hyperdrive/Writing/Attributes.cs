using System.Text.Json;

namespace Holepunch.Drives;

/// <summary>Checks what a caller gives for a new entry.</summary>
internal static class Attributes
{
    public static DriveEntry OfFile(string path, EntryOptions? options) =>
        new(DrivePath.NormalizeEntry(path)) { IsExecutable = options is { IsExecutable: true }, ModifiedAt = options?.ModifiedAt, Metadata = options?.Metadata };

    public static DriveEntry OfLink(string path, string target, JsonElement? metadata)
    {
        ArgumentException.ThrowIfNullOrEmpty(target);
        return new(DrivePath.NormalizeEntry(path)) { LinkTarget = target, Metadata = metadata };
    }
}
