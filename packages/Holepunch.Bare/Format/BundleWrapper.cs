using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;
using Acornima;
using Acornima.Ast;

namespace Holepunch.Modules;

/// <summary>A bundle as the one string of a JavaScript or JSON file.</summary>
internal static class BundleWrapper
{
    private const string CommonJsStart = "module.exports = ";
    private const string EsModuleStart = "export default ";

    private static readonly SearchValues<char> HexDigits = SearchValues.Create("0123456789abcdefABCDEF");

    public static byte[] Wrap(byte[] raw, BundleFormat format, BundleEncoding encoding)
    {
        var start = format switch
        {
            BundleFormat.Raw => null,
            BundleFormat.CommonJs => CommonJsStart,
            BundleFormat.EsModule => EsModuleStart,
            BundleFormat.Json => "",
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };
        return start is null ? raw : Encoding.UTF8.GetBytes(new StringBuilder(start).AppendQuoted(Spell(raw, encoding)).Append('\n').ToString());
    }

    /// <summary>The raw bundle in a file of any format. Nothing is run.</summary>
    public static ReadOnlyMemory<byte> Unwrap(ReadOnlyMemory<byte> data)
    {
        if (data.Span is [] or [(>= (byte)'0' and <= (byte)'9') or (byte)'#', ..])
            return data;

        var text = JsonText.Decode(data).Trim().TrimEnd(';');
        var start = Array.Find([CommonJsStart, EsModuleStart], start => text.StartsWith(start, StringComparison.Ordinal)) ?? "";
        try
        {
            return text.AsSpan(start.Length) is ['"' or '\'', ..] && new Parser().ParseExpression(text[start.Length..]) is StringLiteral literal
                ? Unspell(literal.Value)
                : throw BundleCodec.Damaged("it is neither a raw bundle nor one wrapped in a string");
        }
        catch (Exception error) when (error is ParseErrorException or FormatException or InsufficientExecutionStackException)
        {
            throw BundleCodec.Damaged("its wrapper's string cannot be read", error);
        }
    }

    private static string Spell(byte[] raw, BundleEncoding encoding) => encoding switch
    {
        BundleEncoding.Utf8 when Utf8.IsValid(raw) => Encoding.UTF8.GetString(raw),
        BundleEncoding.Ascii when Ascii.IsValid(raw) => Encoding.ASCII.GetString(raw),
        BundleEncoding.Base64 => Convert.ToBase64String(raw),
        BundleEncoding.Hex => Convert.ToHexStringLower(raw),
        // Readers pass over a final newline, whereas half a code unit would be lost.
        BundleEncoding.Utf16LE => new(MemoryMarshal.Cast<byte, char>((byte[])(raw.Length % 2 == 0 ? raw : [.. raw, (byte)'\n']))),
        BundleEncoding.Utf8 or BundleEncoding.Ascii =>
            throw new HolepunchException(ModuleErrors.InvalidBundle, $"The bundle holds bytes that the {encoding.ToString().ToLowerInvariant()} encoding would change. Use base64 or hex."),
        _ => throw new ArgumentOutOfRangeException(nameof(encoding)),
    };

    // Every bundle starts with a digit and has a brace in its header, which each encoding spells in its own way.
    private static byte[] Unspell(string text) =>
        text is [> '\x7f', ..] ? MemoryMarshal.AsBytes(text.AsSpan()).ToArray()
        : text.Contains('{', StringComparison.Ordinal) ? Encoding.UTF8.GetBytes(text)
        : text.AsSpan().ContainsAnyExcept(HexDigits) ? Convert.FromBase64String(text)
        : Convert.FromHexString(text);
}
