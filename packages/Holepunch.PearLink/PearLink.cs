using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using Holepunch.Links;

namespace Holepunch;

/// <summary>
/// A link to a drive, <c>pear://[fork.length.]key[.hash][/path][?query][#fragment]</c>, or to a local path, <c>file:///path</c>.
/// </summary>
public sealed record PearLink
{
    /// <summary>A link to the latest version of a whole drive.</summary>
    public PearLink(CoreKey key) => Key = key;

    internal PearLink()
    {
    }

    /// <summary>The drive; null for a <c>file:</c> link.</summary>
    public CoreKey? Key { get; internal init; }

    /// <summary>The well-known name that stood for the key, such as <c>keet</c>.</summary>
    public string? Alias { get; internal init; }

    /// <summary>The version of the drive; null for the latest.</summary>
    public DriveVersion? Version { get; init; }

    /// <summary>The path as it stands in the link, percent-encoded: empty, or starting with a slash.</summary>
    public string Path { get; init => field = UrlText.EncodePath(value); } = "";

    /// <summary>The query with its <c>?</c>, or empty.</summary>
    public string Query { get; init => field = UrlText.EncodeQuery(value); } = "";

    /// <summary>The fragment with its <c>#</c>, or empty.</summary>
    public string Fragment { get; init => field = UrlText.EncodeFragment(value); } = "";

    /// <summary>The path with its percent-encoding undone.</summary>
    public string DecodedPath => Uri.UnescapeDataString(Path);

    /// <summary>What the link is rooted in: the drive, by its alias if it has one, or the local path.</summary>
    public string Origin => Key is { } key ? $"pear://{Aliases.NameOf(key) ?? key.ToString()}" : Normalize($"file://{Path}");

    /// <summary>Reads a <c>pear:</c> or <c>file:</c> link. Anything else is a local path, relative to the current folder.</summary>
    /// <exception cref="HolepunchException">The link is not valid; the message says why.</exception>
    public static PearLink Parse(string text) => LinkParser.Parse(text, out var link) is { } flaw ? throw Invalid(flaw) : link!;

    /// <summary>Like <see cref="Parse"/>, without the error.</summary>
    public static bool TryParse(string? text, [NotNullWhen(true)] out PearLink? link) => LinkParser.Parse(text, out link) is null;

    /// <summary>Reads a link to a drive as people paste it: a <c>pear://</c> link or a bare key, in either case, with stray spaces or quotes.</summary>
    /// <exception cref="HolepunchException">The text names no drive; the message says why.</exception>
    public static PearLink ParseDrive(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        var trimmed = text.Trim().Trim(" \t\"'`<>\u2018\u2019\u201c\u201d\u200b\ufeff".ToCharArray());
        if (trimmed.Contains("://", StringComparison.Ordinal) && !trimmed.StartsWith("pear://", StringComparison.OrdinalIgnoreCase))
            throw Invalid("a link to a drive starts with pear://");
        return Parse(trimmed.Length == 0 || trimmed.StartsWith("pear://", StringComparison.OrdinalIgnoreCase) ? trimmed : $"pear://{trimmed}");
    }

    /// <summary>Removes a trailing separator from a link or path.</summary>
    public static string Normalize(string link)
    {
        ArgumentNullException.ThrowIfNull(link);
        var separator = link.Contains("://", StringComparison.Ordinal) ? '/' : System.IO.Path.DirectorySeparatorChar;
        return link.EndsWith(separator) ? link[..^1] : link;
    }

    /// <summary>The link as text, with keys in z-base-32.</summary>
    public override string ToString()
    {
        if (Key is null)
            return $"file://{Path}{Query}{Fragment}";

        var before = Version is null ? "" : string.Create(CultureInfo.InvariantCulture, $"{Version.Fork}.{Version.Length}.");
        var after = Version?.Hash is { } hash ? $".{hash.ToId()}" : "";
        return $"pear://{before}{Alias ?? Key.ToString()}{after}{Path}{Query}{Fragment}";
    }

    private static HolepunchException Invalid(string flaw) => new(PearLinkErrors.InvalidLink, $"The link is not valid: {flaw}.");
}
