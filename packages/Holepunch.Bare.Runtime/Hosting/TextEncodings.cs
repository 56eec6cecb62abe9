using System.Runtime.InteropServices;
using System.Text;

namespace Holepunch.Scripting;

/// <summary>The encodings of <c>Buffer</c>, which pass over what they cannot read.</summary>
internal static class TextEncodings
{
    public static byte[] Encode(string text, string encoding) => encoding switch
    {
        "hex" => Convert.FromHexString([.. text.TakeWhile(char.IsAsciiHexDigit).Chunk(2).Where(pair => pair.Length == 2).SelectMany(pair => pair)]),
        "base64" or "base64url" => FromBase64(text),
        "ascii" or "latin1" => [.. text.Select(unit => (byte)unit)],
        "utf16le" => MemoryMarshal.AsBytes(text.AsSpan()).ToArray(),
        _ => Encoding.UTF8.GetBytes(text),
    };

    public static string Decode(byte[] bytes, string encoding) => encoding switch
    {
        "hex" => Convert.ToHexStringLower(bytes),
        "base64" => Convert.ToBase64String(bytes),
        "base64url" => System.Buffers.Text.Base64Url.EncodeToString(bytes),
        "ascii" => Encoding.ASCII.GetString(Array.ConvertAll(bytes, unit => (byte)(unit & 0x7F))),
        "latin1" => Encoding.Latin1.GetString(bytes),
        "utf16le" => new(MemoryMarshal.Cast<byte, char>(bytes)),
        _ => Encoding.UTF8.GetString(bytes),
    };

    /// <summary>A module's text: UTF-8, unless a byte-order mark says otherwise.</summary>
    public static string OfSource(ReadOnlyMemory<byte> content)
    {
        using var reader = new StreamReader(new MemoryStream(content.ToArray()));
        return reader.ReadToEnd();
    }

    private static byte[] FromBase64(string text)
    {
        var digits = new string([.. text.Replace('-', '+').Replace('_', '/').TakeWhile(unit => unit != '=').Where(unit => char.IsAsciiLetterOrDigit(unit) || unit is '+' or '/')]);
        return Convert.FromBase64String(digits.PadRight((digits.Length + 3) / 4 * 4, 'A'))[..(int)(digits.Length * 3L / 4)];
    }
}
