using System.Buffers.Text;
using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>A raw bundle: the header's length in decimal, a JSON header between two newlines, then the files back to back.</summary>
internal static class BundleCodec
{
    public static HolepunchException Damaged(string flaw, Exception? cause = null) => new(ModuleErrors.InvalidBundle, $"The bundle is damaged: {flaw}. Fetch or pack it again.", cause);

    public static byte[] Encode(Bundle bundle)
    {
        var files = InJavaScriptOrder(bundle.Files).ToList();
        var (places, size) = (new JsonObject(), 0L);
        foreach (var (key, file) in files)
        {
            places[key] = new JsonObject { ["offset"] = size, ["length"] = file.Content.Length, ["mode"] = (int)file.Mode };
            size += file.Content.Length;
        }

        var json = new StringBuilder("\n");
        Write(json, new JsonObject
        {
            ["version"] = 0,
            ["id"] = bundle.Id,
            ["main"] = bundle.Main,
            ["imports"] = Sorted(bundle.Imports),
            ["resolutions"] = new JsonObject(InJavaScriptOrder(bundle.Resolutions).Select(module => KeyValuePair.Create<string, JsonNode?>(module.Key, Sorted(module.Value)))),
            ["addons"] = new JsonArray([.. bundle.Addons.Select(key => (JsonNode)key)]),
            ["assets"] = new JsonArray([.. bundle.Assets.Select(key => (JsonNode)key)]),
            ["files"] = places,
        });
        var header = json.Append('\n').ToString();
        header = Encoding.UTF8.GetByteCount(header).ToString(CultureInfo.InvariantCulture) + header;
        size += Encoding.UTF8.GetByteCount(header);

        var bytes = size <= Array.MaxLength ? new byte[size] : throw new HolepunchException(ModuleErrors.InvalidBundle, "A bundle holds at most 2 GiB. Offload its assets.");
        var written = Encoding.UTF8.GetBytes(header, bytes);
        foreach (var (_, file) in files)
        {
            file.Content.CopyTo(bytes.AsMemory(written));
            written += file.Content.Length;
        }

        return bytes;
    }

    public static Bundle Decode(ReadOnlyMemory<byte> data)
    {
        if (data.Span.StartsWith("#!"u8))
            data = data[(data.Span.IndexOf((byte)'\n') + 1)..];
        if (!Utf8Parser.TryParse(data.Span, out uint length, out var digits))
            throw Damaged("it does not start with the length of its header");
        if (length > data.Length - digits)
            throw Damaged("it ends within its header");

        var header = ParseHeader(data.Slice(digits, (int)length));
        if (header["version"] is { } version && Number(version, "the version") is > 0 and var newer)
            throw new HolepunchException(ModuleErrors.InvalidBundle, $"The bundle is of version {newer}, and only version 0 can be read.");

        var bundle = new Bundle
        {
            Id = header["id"] is { } id ? Text(id, "the id") : null,
            Main = header["main"] is { } main ? Text(main, "the main module") : null,
            Imports = ImportMaps.MapTargets(header["imports"] ?? new JsonObject(), target => target),
            Resolutions = ImportMaps.MapTargets(header["resolutions"] ?? new JsonObject(), target => target),
        };
        if (bundle.Resolutions.Any(module => module.Value is not JsonObject))
            throw Damaged("a module's resolutions are not an object");

        bundle.Addons.UnionWith(Keys(header["addons"]));
        bundle.Assets.UnionWith(Keys(header["assets"]));
        ReadFiles(bundle, header["files"] as JsonObject ?? throw Damaged("its header lists no files"), data[(digits + (int)length)..]);
        return bundle;
    }

    private static void ReadFiles(Bundle bundle, JsonObject places, ReadOnlyMemory<byte> contents)
    {
        var end = 0;
        foreach (var (key, entry) in places)
        {
            var place = entry as JsonObject ?? throw Damaged($"'{key}' has no length");
            var length = Number(place["length"], $"the length of '{key}'");
            if (place["offset"] is { } offset && Number(offset, $"the offset of '{key}'") != end)
                throw Damaged($"'{key}' does not start where the file before it ends");
            if (length > contents.Length - end)
                throw Damaged($"it ends within '{key}'");

            var mode = place["mode"] is { } given ? Number(given, $"the mode of '{key}'") : 0;
            bundle.Files[key] = new(contents.Slice(end, length), mode == 0 ? BundleFile.DefaultMode : (UnixFileMode)mode);
            end += length;
        }

        if (contents.Span[end..].ContainsAnyExcept("\r\n"u8))
            throw Damaged("more bytes follow its last file");
    }

    private static JsonObject ParseHeader(ReadOnlyMemory<byte> json)
    {
        try
        {
            return JsonText.Parse(json) as JsonObject ?? throw Damaged("its header is not an object");
        }
        catch (JsonException error)
        {
            throw Damaged("its header is not JSON", error);
        }
    }

    private static int Number(JsonNode? node, string meaning) => node is JsonValue value && value.TryGetValue(out int number) && number >= 0 ? number : throw Damaged($"{meaning} is not a count");

    private static string Text(JsonNode? node, string meaning) => node.AsText() ?? throw Damaged($"{meaning} is not a string");

    private static IEnumerable<string> Keys(JsonNode? list) =>
        list is null ? [] : (list as JsonArray ?? throw Damaged("its addons or assets are not a list")).Select(key => Text(key, "an addon or asset"));

    private static JsonObject Sorted(JsonNode? map) =>
        new(InJavaScriptOrder(ImportMaps.MapTargets(map, target => target)).Select(entry => KeyValuePair.Create(entry.Key, entry.Value?.DeepClone())));

    // JavaScript lists keys that are array indexes first, and finds a file by its place in that list.
    private static IEnumerable<KeyValuePair<string, T>> InJavaScriptOrder<T>(IEnumerable<KeyValuePair<string, T>> entries) => entries
        .OrderBy(entry => entry.Key is not ['0', _, ..] && uint.TryParse(entry.Key, NumberStyles.None, CultureInfo.InvariantCulture, out var index) ? index : uint.MaxValue)
        .ThenBy(entry => entry.Key, StringComparer.Ordinal);

    private static void Write(StringBuilder json, JsonNode? node)
    {
        if (node is JsonObject properties)
            WriteAll('{', properties, property => Write(json.AppendQuoted(property.Key).Append(':'), property.Value), '}');
        else if (node is JsonArray items)
            WriteAll('[', items, item => Write(json, item), ']');
        else if (node.AsText() is { } text)
            json.AppendQuoted(text);
        else
            json.Append(node?.ToJsonString() ?? "null");

        void WriteAll<T>(char open, IEnumerable<T> members, Action<T> write, char close)
        {
            json.Append(open);
            foreach (var (index, member) in members.Index())
            {
                json.Append(index == 0 ? "" : ",");
                write(member);
            }

            json.Append(close);
        }
    }
}
