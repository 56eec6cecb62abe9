using System.Text;
using System.Text.Unicode;

namespace Holepunch.Drives;

/// <summary>Paths as keys of the drive's tree.</summary>
internal static class PathKeys
{
    public static ReadOnlyMemory<byte> Of(string path) => Encoding.UTF8.GetBytes(path);

    public static BeeRange<ReadOnlyMemory<byte>> Of(BeeRange<string> paths)
    {
        var keys = new BeeRange<ReadOnlyMemory<byte>> { Reverse = paths.Reverse, Limit = paths.Limit };
        keys = paths.GreaterThan is { } above ? keys with { GreaterThan = Of(above) } : paths.AtLeast is { } first ? keys with { AtLeast = Of(first) } : keys;
        return paths.LessThan is { } below ? keys with { LessThan = Of(below) } : paths.AtMost is { } last ? keys with { AtMost = Of(last) } : keys;
    }

    /// <summary>The text of a key, and whether it is a path that an entry can have.</summary>
    public static (string Path, bool IsValid) Read(ReadOnlyMemory<byte> key)
    {
        var path = Encoding.UTF8.GetString(key.Span);
        return (path, Utf8.IsValid(key.Span) && DrivePath.IsNormal(path) && path != DrivePath.Root);
    }

    /// <summary>The root covers every key, so that those that are no paths get noticed.</summary>
    public static BeeRange<ReadOnlyMemory<byte>> Beneath(string folder) => folder == DrivePath.Root ? new() : new() { AtLeast = Of($"{folder}/"), LessThan = After(Of(folder).Span) };

    /// <summary>The first key after all beneath a folder: the digit zero follows the slash.</summary>
    public static ReadOnlyMemory<byte> After(ReadOnlySpan<byte> folder) => (byte[])[.. folder, (byte)'0'];
}
