using System.Buffers;
using System.Globalization;
using System.Text;

namespace Holepunch;

/// <summary>Paths within a drive. In normal form one starts with a slash, and has no empty, <c>.</c> or <c>..</c> names.</summary>
public static class DrivePath
{
    /// <summary>The folder that holds everything.</summary>
    public const string Root = "/";

    /// <summary>The order of listings: that of the paths' UTF-8 bytes.</summary>
    public static IComparer<string> Order { get; } = Comparer<string>.Create(Compare);

    /// <summary>Brings a path into normal form. As in JavaScript, a backslash separates names too.</summary>
    /// <exception cref="DriveEntryException">It leads out of the drive, or has a NUL or half of a surrogate pair.</exception>
    public static string Normalize(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return TryNormalize(path) ?? throw new DriveEntryException(path, DriveErrors.InvalidPath, "The path leads out of the drive, or has characters that no path can have.");
    }

    /// <summary>Like <see cref="Normalize"/>, for the path of a file or link, which cannot be the root.</summary>
    public static string NormalizeEntry(string path) =>
        Normalize(path) is not Root and var normal ? normal : throw new DriveEntryException(path, DriveErrors.InvalidPath, "The root is a folder. Name a file in it.");

    /// <summary>Whether a path is in normal form.</summary>
    public static bool IsNormal(ReadOnlySpan<char> path)
    {
        if (path is not ['/', .. var names] || names.ContainsAny('\\', '\0') || !IsWholeText(names))
            return false;

        foreach (var name in names.Split('/'))
        {
            if (names[name] is "" or "." or "..")
                return names.IsEmpty;
        }

        return true;
    }

    /// <summary>The folder that holds a path in normal form. The root is its own.</summary>
    public static string Parent(string path) => path[..Math.Max(1, path.LastIndexOf('/'))];

    /// <summary>The path of a name in a folder.</summary>
    public static string Join(string folder, string name) => folder == Root ? Root + name : $"{folder}/{name}";

    /// <summary>Whether a path is a folder itself or lies beneath it. Both are in normal form.</summary>
    public static bool IsWithin(string path, string folder) =>
        folder == Root || (path.StartsWith(folder, StringComparison.Ordinal) && (path.Length == folder.Length || path[folder.Length] == '/'));

    /// <summary>Escapes what would steer a terminal or reorder its text. Use it to print any path or link target from a peer.</summary>
    public static string Printable(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return text.Any(IsSteering) ? string.Concat(text.Select(c => IsSteering(c) ? string.Create(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}") : c.ToString())) : text;

        static bool IsSteering(char c) => char.IsControl(c) || c is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069');
    }

    internal static string? TryNormalize(string path)
    {
        if (IsNormal(path))
            return path;

        var names = new List<string>();
        foreach (var name in path.Split('/', '\\').Where(name => name is not ("" or ".")))
        {
            if (name != "..")
                names.Add(name);
            else if (names.Count > 0)
                names.RemoveAt(names.Count - 1);
            else
                return null;
        }

        return Root + string.Join('/', names) is var normal && IsNormal(normal) ? normal : null;
    }

    private static bool IsWholeText(ReadOnlySpan<char> text)
    {
        for (int at; (at = text.IndexOfAnyInRange('\ud800', '\udfff')) >= 0; text = text[(at + 2)..])
        {
            if (Rune.DecodeFromUtf16(text[at..], out _, out _) != OperationStatus.Done)
                return false;
        }

        return true;
    }

    private static int Compare(string left, string right)
    {
        var shared = left.AsSpan().CommonPrefixLength(right);
        return shared == left.Length || shared == right.Length ? left.Length - right.Length : Rank(left[shared]) - Rank(right[shared]);

        // Surrogates stand for code points above all others.
        static int Rank(char c) => char.IsSurrogate(c) ? c + 0x10000 : c;
    }
}
