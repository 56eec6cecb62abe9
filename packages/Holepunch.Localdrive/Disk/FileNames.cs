using System.Buffers;
using System.Globalization;

namespace Holepunch.Folders;

/// <summary>The names that a drive on disk cannot have.</summary>
internal static class FileNames
{
    private const string TemporaryStart = ".holepunch-";
    private const string TemporaryEnd = ".tmp";
    private const int TemporaryDigits = 16;

    private static readonly SearchValues<char> NotOnWindows = SearchValues.Create([.. "<>:\"|?*", .. Enumerable.Range(0, 32).Select(static code => (char)code)]);
    private static readonly string OurStart = string.Create(CultureInfo.InvariantCulture, $"{TemporaryStart}{Random.Shared.Next():x8}");
    private static int _temporaries;

    public static string NewTemporary() => string.Create(CultureInfo.InvariantCulture, $"{OurStart}{Interlocked.Increment(ref _temporaries):x8}{TemporaryEnd}");

    /// <summary>Whether this process made the file, and so will rename or delete it.</summary>
    public static bool IsOurTemporary(string path) => Path.GetFileName(path.AsSpan()).StartsWith(OurStart);

    public static bool IsTemporary(ReadOnlySpan<char> name) =>
        name.Length == TemporaryStart.Length + TemporaryDigits + TemporaryEnd.Length && name.StartsWith(TemporaryStart) && name.EndsWith(TemporaryEnd);

    /// <summary>Windows would open a device, a hidden stream or another file instead.</summary>
    public static bool IsReservedOnWindows(ReadOnlySpan<char> name)
    {
        var stem = (name.IndexOf('.') is >= 0 and var dot ? name[..dot] : name).TrimEnd(' ').ToString().ToUpperInvariant();
        return name.ContainsAny(NotOnWindows) || name[^1] is '.' or ' '
            || stem is "CON" or "PRN" or "AUX" or "NUL" or "CONIN$" or "CONOUT$"
            || (stem.Length == 4 && stem[..3] is "COM" or "LPT" && stem[3] is (>= '0' and <= '9') or '¹' or '²' or '³');
    }
}
