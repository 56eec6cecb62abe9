using System.Text;

namespace Holepunch.TestSupport;

/// <summary>Drives and databases with text for content.</summary>
public static class DriveText
{
    public static Hyperbee<string, string> AsText(this Hyperbee bee) => bee.As(ValueEncoding.Utf8, ValueEncoding.Utf8);

    public static Task<DriveEntry> PutTextAsync(this Drive drive, string path, string text, EntryOptions options = null) => drive.PutAsync(path, Encoding.UTF8.GetBytes(text), options);

    public static async Task<string> TextAsync(this Drive drive, string path) => await drive.GetAsync(path) is { } content ? Encoding.UTF8.GetString(content) : null;

    public static Task<string[]> PathsAsync(this Drive drive, string folder = "/", ListOptions options = null) =>
        drive.ListAsync(folder, options).Select(entry => entry.Path).ToArrayAsync().Bounded();

    public static string[] Named(this IEnumerable<SkippedEntry> entries) => [.. entries.Select(entry => $"{entry.Path} {entry.Code}").Order(StringComparer.Ordinal)];
}
