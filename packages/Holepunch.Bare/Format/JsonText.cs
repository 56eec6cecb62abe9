using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>JSON as JavaScript reads and writes it.</summary>
internal static class JsonText
{
    public static bool HasByteOrderMark(ReadOnlySpan<byte> bytes) => bytes is [0xEF, 0xBB, 0xBF, ..] or [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..];

    /// <summary>UTF-8, unless a byte-order mark says otherwise.</summary>
    public static string Decode(ReadOnlyMemory<byte> bytes)
    {
        if (!HasByteOrderMark(bytes.Span))
            return Encoding.UTF8.GetString(bytes.Span);

        using var reader = new StreamReader(new MemoryStream(bytes.ToArray()));
        return reader.ReadToEnd();
    }

    /// <summary>Of two properties with one name the last counts.</summary>
    public static JsonNode? Parse(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            return ToNode(JsonElement.Parse(Decode(bytes)));
        }
        catch (InvalidOperationException error)
        {
            throw new JsonException(error.Message, error);
        }
    }

    public static JsonObject ParseObject(ReadOnlyMemory<byte> bytes, ModuleUrl url)
    {
        try
        {
            return Parse(bytes) as JsonObject ?? throw new HolepunchException(ModuleErrors.InvalidPackage, $"'{url}' must hold a JSON object.");
        }
        catch (JsonException error)
        {
            throw new HolepunchException(ModuleErrors.InvalidPackage, $"'{url}' is not valid JSON, at line {error.LineNumber + 1 ?? 1}. Correct it, and save it as UTF-8.", error);
        }
    }

    public static string? AsText(this JsonNode? node) => node is JsonValue value && value.TryGetValue(out string? text) ? text : null;

    /// <summary>Escapes exactly what <c>JSON.stringify</c> escapes.</summary>
    public static StringBuilder AppendQuoted(this StringBuilder json, ReadOnlySpan<char> text)
    {
        json.Append('"');
        for (var i = 0; i < text.Length; i++)
        {
            var unit = text[i];
            if (i + 1 < text.Length && char.IsSurrogatePair(unit, text[i + 1]))
                json.Append(unit).Append(text[++i]);
            else if ("\"\\\b\f\n\r\t".IndexOf(unit, StringComparison.Ordinal) is >= 0 and var escape)
                json.Append('\\').Append("\"\\bfnrt"[escape]);
            else if (unit < ' ' || char.IsSurrogate(unit))
                json.Append(CultureInfo.InvariantCulture, $"\\u{(int)unit:x4}");
            else
                json.Append(unit);
        }

        return json.Append('"');
    }

    private static JsonNode? ToNode(JsonElement element)
    {
        if (element.ValueKind != JsonValueKind.Object)
        {
            return element.ValueKind == JsonValueKind.Array ? new JsonArray([.. element.EnumerateArray().Select(ToNode)])
                : element.ValueKind == JsonValueKind.String ? JsonValue.Create(element.GetString())
                : JsonValue.Create(element);
        }

        var properties = new JsonObject();
        foreach (var property in element.EnumerateObject())
            properties[property.Name] = ToNode(property.Value);
        return properties;
    }
}
