using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text;

namespace Holepunch;

/// <summary>
/// The address of a module, spelled as JavaScript's <c>URL</c> spells it. Bundles hold these spellings, and <see cref="Uri"/>
/// escapes paths differently.
/// </summary>
public sealed record ModuleUrl
{
    private const int MaxSearchedLength = 4096;
    private const int MaxSearchedDepth = 256;

    private ModuleUrl(string origin, string encodedPath, string suffix) => (Origin, EncodedPath, Suffix) = (origin, encodedPath, suffix);

    /// <summary><c>file:///</c>, where the root of a drive is by default.</summary>
    public static ModuleUrl Root { get; } = new("file://", "/", "");

    /// <summary>The scheme in lower case, without its colon.</summary>
    public string Scheme => Origin[..Origin.IndexOf(':', StringComparison.Ordinal)];

    /// <summary>The path as the URL spells it.</summary>
    public string EncodedPath { get; }

    /// <summary>The path with its escapes decoded.</summary>
    public string Path => Uri.UnescapeDataString(EncodedPath);

    internal string Origin { get; }

    internal bool HasFolders => EncodedPath.StartsWith('/');

    internal string Extension => EncodedPath.LastIndexOf('.') is var dot && dot > EncodedPath.LastIndexOf('/') ? EncodedPath[dot..] : "";

    /// <summary>The folder that holds this file, then each one above it.</summary>
    internal IEnumerable<ModuleUrl> Folders
    {
        get
        {
            // Searches keep a URL for each folder, which for a long path is quadratic.
            if (HasFolders && (EncodedPath.Length > MaxSearchedLength || EncodedPath.AsSpan().Count('/') > MaxSearchedDepth))
                throw new HolepunchException(ModuleErrors.InvalidSpecifier, $"The path that starts '{EncodedPath[..60]}' is longer than {MaxSearchedLength} characters, or deeper than {MaxSearchedDepth} folders.");

            for (var end = HasFolders ? EncodedPath.LastIndexOf('/') : -1; end >= 0; end = end == 0 ? -1 : EncodedPath.LastIndexOf('/', end - 1))
                yield return new(Origin, EncodedPath[..(end + 1)], "");
        }
    }

    private string Suffix { get; }

    /// <summary>Reads an absolute URL.</summary>
    /// <exception cref="FormatException">The text has no scheme.</exception>
    public static ModuleUrl Parse(string text) => TryParse(text, out var url) ? url : throw new FormatException($"'{text}' is not an absolute URL, such as file:///index.js.");

    /// <summary>Reads an absolute URL, if the text is one.</summary>
    public static bool TryParse(string? text, [NotNullWhen(true)] out ModuleUrl? url)
    {
        url = null;
        var colon = text?.IndexOf(':', StringComparison.Ordinal) ?? -1;
        // A single letter is a Windows drive.
        if (colon < 2 || !Uri.CheckSchemeName(text![..colon]))
            return false;

        var origin = text[..(colon + 1)].ToLowerInvariant();
        var (path, suffix) = SplitSuffix(text[(colon + 1)..]);
        if (path.StartsWith("//", StringComparison.Ordinal))
        {
            var hostEnd = path.IndexOf('/', 2) is >= 0 and var slash ? slash : path.Length;
            (origin, path) = (origin + path[..hostEnd], hostEnd == path.Length ? "/" : path[hostEnd..]);
        }
        else if (origin == "file:")
        {
            (origin, path) = ("file://", "/" + path.TrimStart('/'));
        }

        url = new(origin, path.StartsWith('/') ? Normalize(path) : path, suffix);
        return true;
    }

    /// <summary>The <c>file:</c> URL of a path on this machine. That of a folder should end with a separator.</summary>
    public static ModuleUrl FromFilePath(string path) => Root.Append(System.IO.Path.GetFullPath(path).Replace(System.IO.Path.DirectorySeparatorChar, '/'));

    /// <summary>The URL that a relative or absolute reference means when it is written here.</summary>
    public ModuleUrl Resolve(string reference)
    {
        ArgumentNullException.ThrowIfNull(reference);
        if (TryParse(reference, out var absolute))
            return absolute;
        if (!HasFolders)
            throw new HolepunchException(ModuleErrors.InvalidSpecifier, $"'{reference}' cannot be relative to '{this}', which is in no folder.");

        var (path, suffix) = SplitSuffix(reference.Replace('\\', '/'));
        var start = path.StartsWith('/') ? "" : path is [_, ':', ..] ? "/" : EncodedPath[..(EncodedPath.LastIndexOf('/') + 1)];
        return new(Origin, path.Length == 0 ? EncodedPath : Normalize(start + path), suffix);
    }

    /// <summary>The whole URL.</summary>
    public override string ToString() => Origin + EncodedPath + Suffix;

    /// <summary>The URL of a plain path beneath this folder.</summary>
    internal ModuleUrl Append(string path) => new(Origin, Normalize(EncodedPath.TrimEnd('/') + "/" + Escape(path.TrimStart('/'), "%?#\\")), "");

    private static (string Path, string Suffix) SplitSuffix(string text) => text.AsSpan().IndexOfAny('?', '#') is >= 0 and var end ? (text[..end], text[end..]) : (text, "");

    private static string Normalize(string path)
    {
        var names = Escape(path, "").Split('/');
        var kept = new List<string>(names.Length);
        for (var i = 1; i < names.Length; i++)
        {
            var dots = names[i].Length <= 6 ? names[i].Replace("%2e", ".", StringComparison.OrdinalIgnoreCase) : "";
            if (dots == ".." && kept.Count > 0)
                kept.RemoveAt(kept.Count - 1);
            if (dots is not ("." or ".."))
                kept.Add(names[i]);
            else if (i == names.Length - 1)
                kept.Add("");
        }

        return "/" + string.Join('/', kept);
    }

    private static string Escape(string path, string reserved)
    {
        var escaped = new StringBuilder(path.Length);
        foreach (var unit in Encoding.UTF8.GetBytes(path))
        {
            if ((char)unit is <= ' ' or > '~' or '"' or '<' or '>' or '`' or '{' or '}' || reserved.Contains((char)unit, StringComparison.Ordinal))
                escaped.Append(CultureInfo.InvariantCulture, $"%{unit:X2}");
            else
                escaped.Append((char)unit);
        }

        return escaped.ToString();
    }
}
