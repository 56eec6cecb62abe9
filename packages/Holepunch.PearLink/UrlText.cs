using System.Globalization;
using System.Text;

namespace Holepunch.Links;

/// <summary>Normalizes the parts of a URL as the WHATWG standard does, which differs from <see cref="Uri"/>.</summary>
internal static class UrlText
{
    public static string EncodePath(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (path.Length == 0)
            return "";

        var kept = new List<string>();
        var segments = (path[0] == '/' ? path[1..] : path).Split('/');
        for (var i = 0; i < segments.Length; i++)
        {
            var dots = segments[i].Replace("%2e", ".", StringComparison.OrdinalIgnoreCase);
            if (dots == ".." && kept.Count > 0)
                kept.RemoveAt(kept.Count - 1);
            if (dots is not ("." or ".."))
                kept.Add(Encode(segments[i], "\"#<>?`{}"));
            else if (i == segments.Length - 1)
                kept.Add("");
        }

        return "/" + string.Join('/', kept);
    }

    public static string EncodeQuery(string query) => EncodeMarked('?', query, "\"#<>");

    public static string EncodeFragment(string fragment) => EncodeMarked('#', fragment, "\"<>`");

    private static string EncodeMarked(char mark, string text, string reserved)
    {
        ArgumentNullException.ThrowIfNull(text);
        var content = text.StartsWith(mark) ? text[1..] : text;
        return content.Length == 0 ? "" : mark + Encode(content, reserved);
    }

    private static string Encode(string text, string reserved)
    {
        var encoded = new StringBuilder();
        foreach (var octet in Encoding.UTF8.GetBytes(text))
        {
            if (octet is <= 0x20 or >= 0x7f || reserved.Contains((char)octet, StringComparison.Ordinal))
                encoded.Append(CultureInfo.InvariantCulture, $"%{octet:X2}");
            else
                encoded.Append((char)octet);
        }

        return encoded.ToString();
    }
}
