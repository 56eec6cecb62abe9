using System.Text;
using System.Text.Json.Nodes;
using Holepunch.Modules;

namespace Holepunch.Fuzz;

/// <summary>Bare bundles in every wrapper, the URLs in them, and Bundlebee's entries.</summary>
internal static class BundlesFamily
{
    private static readonly ModuleUrl Folder = ModuleUrl.Parse("file:///app/lib/");

    public static Target[] Targets()
    {
        var bundle = new Bundle
        {
            Main = "/a.js",
            Imports = { ["b"] = "/b.js" },
            Resolutions = { ["/a.js"] = new JsonObject { ["./b"] = "/b.js", ["c"] = new JsonObject { ["bare"] = "builtin:c", ["default"] = "./c" } } },
            Addons = { "/b.js" },
            Assets = { "/a.js" },
            Files = { ["/a.js"] = new("one"u8.ToArray()), ["/b.js"] = new("two"u8.ToArray(), UnixFileMode.UserExecute) },
        };
        bundle.Id = bundle.ComputeId();
        Input[] wrapped =
        [
            new(bundle.ToBytes()), new([.. "#!/bin/bare\n"u8, .. bundle.ToBytes()]), new(bundle.ToBytes(BundleFormat.EsModule)), new(bundle.ToBytes(BundleFormat.Json)),
            .. Enum.GetValues<BundleEncoding>().Select(encoding => new Input(bundle.ToBytes(BundleFormat.CommonJs, encoding))),
        ];
        var entry = new BundlebeeEntry("/a.js", "one"u8.ToArray(), new Dictionary<string, string> { ["./a"] = "/a.js", ["b"] = "/b.js" });
        return
        [
            new("wrapped", wrapped, input => Use(Bundle.Parse(input.Bytes))) { Share = 20, Words = [.. Words.Json, "'", "`", "(", "+", "/", "/*", "=>", "\\x", "\\u{", "\\\n", ";"] },
            new("header", [Input.OfText(Encoding.UTF8.GetString(bundle.ToBytes()).Split('\n')[1])], input => Use(Bundle.Parse(WithHeader(input.Bytes), verifyId: false))) { Share = 20, Words = [.. Words.Json, .. Words.Url] },
            new("url", [Input.OfText("file:///a/b.js?q#f", "../c%20d.js"), Input.OfText("data:text/javascript;base64,YQ", "builtin:fs"), Input.OfText("pear://host/a", "@scope/name/b")], Resolve)
            {
                Share = 20,
                Words = Words.Url,
            },
            new("bee-entry", [new(BundlebeeFormat.EncodeEntry(entry))], input => Use(BundleEntries.ToBundle([BundlebeeFormat.DecodeEntry("/a.js", input.Bytes)], "/a.js"))) { Share = 5 },
            new("bee-names", [new(BundlebeeFormat.EncodeNames(["a", "@b/c"]))], input => BundlebeeFormat.DecodeNames(input.Bytes).Count) { Share = 5 },
            new("bee-manifest", [new(BundlebeeFormat.EncodeManifest(300))], input => BundlebeeFormat.DecodeManifest(input.Bytes) > 0) { Share = 2 },
        ];
    }

    private static byte[] WithHeader(byte[] json) => [.. Encoding.ASCII.GetBytes($"{json.Length + 2}\n"), .. json, .. "\nonetwo"u8];

    private static string Use(Bundle bundle)
    {
        Outcome.RoundTrip(bundle, value => value.ToBytes(), bytes => Bundle.Parse(bytes, verifyId: false));
        return string.Concat(
            $"{bundle.Files.Count} {bundle.Imports.Count} {bundle.Resolutions.Count} {bundle.Addons.Count} {bundle.Main is null} ",
            Outcome.Attempt(() => bundle.Mount(Folder).Unmount(Folder).Files.Count),
            Outcome.Attempt(() => BundleEntries.Of(bundle, _ => true).Select(BundlebeeFormat.EncodeEntry).Count(bytes => bytes.Length > 8)));
    }

    private static string? Resolve(Input input) => !ModuleUrl.TryParse(input.Text, out var url) ? null : string.Concat(
        Outcome.Attempt(() => url.Resolve(input.TextAt(1)).Path.Length > 8),
        Outcome.Attempt(() => Math.Min(url.Folders.Count(), 8)),
        Outcome.Attempt(() => Package.SplitSpecifier(input.TextAt(1), url).Subpath == "."),
        Outcome.Attempt(() => url.Scheme == "data" ? (DataUrl.ContentOf(url).Length > 0, DataUrl.TypeOf(url)) : null));
}
