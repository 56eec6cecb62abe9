using System.Globalization;
using Holepunch.Encodings;

namespace Holepunch.Links;

/// <summary>Takes links apart. Each method returns what is wrong with its input, or null.</summary>
internal static class LinkParser
{
    private const string PearScheme = "pear://";
    private const string FileScheme = "file://";

    public static string? Parse(string? text, out PearLink? link)
    {
        link = null;
        if (string.IsNullOrWhiteSpace(text))
            return "it is empty";

        // As in a browser, line breaks and tabs inside a link mean nothing.
        var rest = string.Concat(text.TrimEnd(' ').Where(character => character is not ('\t' or '\r' or '\n')));
        var fragment = TakeFrom('#', ref rest);
        var query = TakeFrom('?', ref rest);
        var flaw = rest.StartsWith(PearScheme, StringComparison.OrdinalIgnoreCase) ? ParseDrive(rest[PearScheme.Length..], out link) : ParseFile(rest, out link);
        if (link is not null)
            link = link with { Query = link.Key is null ? query.Replace("'", "%27", StringComparison.Ordinal) : query, Fragment = fragment };
        return flaw;
    }

    private static string TakeFrom(char mark, ref string text)
    {
        var position = text.IndexOf(mark, StringComparison.Ordinal);
        if (position < 0)
            return "";

        (var taken, text) = (text[position..], text[..position]);
        return taken;
    }

    private static string? ParseFile(string text, out PearLink? link)
    {
        link = null;
        var path = text.Replace('\\', '/');
        if (path.StartsWith(FileScheme, StringComparison.OrdinalIgnoreCase))
        {
            var host = path[FileScheme.Length..];
            path = HasDriveLetter(host) ? host : TakeFrom('/', ref host);
            if (path != host && host.Length > 0 && !host.Equals("localhost", StringComparison.OrdinalIgnoreCase))
                return "a file: link starts from the root, as in file:///folder";
        }
        else if (!path.StartsWith('/') && !HasDriveLetter(path))
        {
            if (path.Split('/')[0].Contains(':', StringComparison.Ordinal))
                return "only pear:// and file:// links are supported";

            var current = Environment.CurrentDirectory.Replace(Path.DirectorySeparatorChar, '/').Replace("%", "%25", StringComparison.Ordinal);
            path = $"{current.TrimEnd('/')}/{path}";
        }

        link = new() { Path = path.Length == 0 ? "/" : path };
        return null;
    }

    private static bool HasDriveLetter(string path) => path is [_, ':'] or [_, ':', '/', ..] && char.IsAsciiLetter(path[0]);

    private static string? ParseDrive(string host, out PearLink? link)
    {
        link = null;
        var path = TakeFrom('/', ref host);
        var parts = host.ToLowerInvariant().Split('.');
        if (parts.Length is 2 or > 4)
            return "before its path it has a key alone, or fork.length.key, or fork.length.key.hash";

        var name = parts.Length == 1 ? parts[0] : parts[2];
        var aliased = Aliases.KeyOf(name);
        if (!CoreKey.TryParse(name, out var key) && aliased is null)
            return KeyFlaw("key", name);

        DriveVersion? version = null;
        if (parts.Length > 1)
        {
            if (!TryParseCount(parts[0], out var fork) || !TryParseCount(parts[1], out var length))
                return "its fork and length must be whole numbers";

            var hash = default(Bytes32);
            if (parts.Length == 4 && !Bytes32.TryParse(parts[3], out hash))
                return KeyFlaw("hash", parts[3]);
            version = new(fork, length, parts.Length == 4 ? hash : null);
        }

        link = new(aliased ?? key) { Alias = aliased is null ? null : name, Version = version, Path = path };
        return null;
    }

    private static bool TryParseCount(string text, out long value) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out value) && value <= Compact.MaxValue;

    private static string KeyFlaw(string part, string text) => text.Length is 52 or 64
        ? $"its {part} has a character that is not {(text.Length == 52 ? "z-base-32" : "hex")}, so check it for a typing mistake"
        : $"its {part} has {text.Length} characters instead of 52 (or 64 in hex), so check that all of it was copied";
}
