using System.Diagnostics;
using System.Text;
using System.Text.Json;

namespace Holepunch.Interop.Tests;

public class PackInteropTests
{
    private static readonly string[] Packages =
        ["b4a", "compact-encoding", "z32", "protomux", "sodium-native", "udx-native", "bare-fs", "hypercore-crypto", "@hyperswarm/secret-stream", "dht-rpc", "hyperbee", "streamx"];

    private static readonly ModuleTree Project = new()
    {
        ["/index.js"] = """
            const results = [require('./lib/esm.mjs').default, require('dual'), require('#internal/one'), require('app/self'), require('alias'), require('./data.bin').length]
            if (!results) [require.addon(), require.addon('native'), require('fs'), require('later'), require.asset('./my art'), require.resolve('./page.html'), import('dual')]
            console.log(JSON.stringify(results))
            """,
        ["/package.json"] = """{ "name": "app", "version": "1.2.3", "exports": { "./self": "./lib/one.js" }, "imports": { "#internal/*": "./lib/*.js" }, "assets": ["extra/*.txt", "!extra/no.txt"] }""",
        ["/lib/esm.mjs"] = "import text from './one.js' with { type: 'script' }; export * from 'dual'; export default text + import.meta.asset('../data.bin').slice(-4)",
        ["/lib/one.js"] = "module.exports = 'é'",
        ["/data.bin"] = "123",
        ["/page.html"] = "<p>",
        ["/my art/a [1].svg"] = "<svg/>",
        ["/extra/yes.txt"] = "y",
        ["/extra/no.txt"] = "n",
        ["/builtins.json"] = """["fs", { "addon": "native" }]""",
        ["/imports.json"] = """{ "alias": "dual" }""",
        ["/prebuilds/linux-x64/app.bare"] = "elf",
        ["/prebuilds/linux-x64/app/libextra.so"] = "elf",
        ["/prebuilds/darwin-universal/app@1.2.3.node"] = "macho",
        ["/node_modules/native/package.json"] = """{ "name": "native", "version": "2.0.0" }""",
        ["/node_modules/dual/package.json"] = """{ "exports": { "import": "./m.mjs", "ios": { "simulator": "./s.js", "default": "./i.js" }, "default": "./c.js" } }""",
        ["/node_modules/dual/m.mjs"] = "export const m = 1",
        ["/node_modules/dual/c.js"] = "module.exports = 'c'",
        ["/node_modules/dual/i.js"] = "",
        ["/node_modules/dual/s.js"] = "",
    };

    private static readonly string[] ProjectFlags = ["index.js", "--builtins", "builtins.json", "--imports", "imports.json", "--defer", "later"];

    private static readonly string Checks = Path.Combine(JsRuntime.PeersFolder, "bundle-checks.js");

    private static readonly ModuleSource Peers = ModuleSource.From(new Localdrive(JsRuntime.PeersFolder, new() { FollowLinks = true }));

    private JsPeer _js;

    [OneTimeSetUp]
    public async Task StartNode() => _js = await JsPeer.StartAsync("bundles.js");

    [OneTimeTearDown]
    public async Task StopNode() => await (_js?.DisposeAsync() ?? default);

    [Test]
    public async Task A_real_package_packs_to_the_same_bytes([ValueSource(nameof(Packages))] string package, [Values("linux-x64", "linux-x64 linked", "win32-arm64")] string target)
    {
        var options = new PackOptions { Hosts = [target.Split(' ')[0]], Linked = target.EndsWith("linked", StringComparison.Ordinal) };
        var entry = (await new Modules.ModuleResolver(Peers).ResolveAsync(package, ModuleUrl.Root)).Path;

        var theirs = _js.CallAsync<byte[]>("pack", new { entry = JsRuntime.PeersFolder + entry, @base = JsRuntime.PeersFolder, options.Hosts, options.Linked });

        AssertSame((await BundlePacker.PackAsync(Peers, entry, options)).ToBytes(), await theirs);
    }

    [TestCase("app.bundle.mjs", "--preset mobile --encoding base64")]
    [TestCase("app.bundle.js", "--preset desktop --base lib")]
    [TestCase("app.bundle.json", "--preset desktop --linked --encoding hex")]
    [TestCase("app.bundle", "--host linux-x64 --host darwin-arm64 --offload")]
    public async Task The_commands_write_the_same_files(string name, string flags)
    {
        using var folder = new TempFolder();
        Project.WriteTo(folder.Path);

        await Task.WhenAll(
            _js.CallAsync("command", new { folder = folder.Path, flags = (string[])[.. ProjectFlags, .. flags.Split(' '), "--out", $"theirs/{name}"] }),
            PackAsync(folder, [.. ProjectFlags, .. flags.Split(' '), "--out", $"ours/{name}"]));

        AssertSame(await File.ReadAllBytesAsync(folder[$"ours/{name}"]), await File.ReadAllBytesAsync(folder[$"theirs/{name}"]));
        Assert.That(FolderTrees.Describe(folder["ours"]), Is.EqualTo(FolderTrees.Describe(folder["theirs"])));
    }

    [Test]
    public async Task Each_wrapper_and_encoding_is_read_both_ways([Values(BundleFormat.CommonJs, BundleFormat.EsModule, BundleFormat.Json)] BundleFormat format, [Values] BundleEncoding encoding)
    {
        using var folder = new TempFolder();
        var (name, file) = (encoding.ToString().ToLowerInvariant(), folder[format switch { BundleFormat.CommonJs => "a.cjs", BundleFormat.EsModule => "a.mjs", _ => "a.json" }]);
        byte[] content = encoding switch { BundleEncoding.Ascii => [0, 34, 92, 127], BundleEncoding.Utf8 => "\u2028😀\n"u8.ToArray(), _ => [0xD8, 0xD8, 0xD8, 0xFF] };
        var bundle = new Bundle { Main = "/a", Imports = { ["b"] = "/a" }, Files = { ["/a"] = new(content, (UnixFileMode)0b111_101_101) } };
        bundle.Id = bundle.ComputeId();
        await File.WriteAllBytesAsync(file, bundle.ToBytes(format, encoding));
        Assert.That(await _js.CallAsync<byte[]>("unwrap", new { file, encoding = name }), Is.EqualTo(bundle.ToBytes()));

        // JavaScript drops the odd byte of a bundle that it spells in UTF-16.
        bundle.Main += bundle.ToBytes().Length % 2 == 0 ? "" : "a";
        Assert.That(Bundle.Parse(await _js.CallAsync<byte[]>("rewrite", new { data = bundle.ToBytes(), encoding = name })).ToBytes(), Is.EqualTo(bundle.ToBytes()));
    }

    [Test]
    public async Task Real_packages_from_a_bundle_of_theirs_give_the_results_of_Node()
    {
        var bundle = Bundle.Parse(await _js.CallAsync<byte[]>("pack", new { entry = Checks, @base = JsRuntime.PeersFolder }));

        await using var runtime = await BareRuntime.StartAsync(bundle, new() { TimeLimit = Patience.Limit });

        Assert.That((await runtime.Main.GetAsync<JsonElement>()).GetRawText(), Is.EqualTo(await _js.CallAsync<string>("run", new { file = Checks })));
    }

    [Test]
    public async Task Bare_runs_our_bundle_with_a_native_addon()
    {
        using var folder = new TempFolder();
        var tree = new ModuleTree { ["/main.mjs"] = "import crypto from 'hypercore-crypto'; import z32 from 'z32'; console.log(z32.encode(crypto.hash(Buffer.from('hello'))))" };
        var bundle = await BundlePacker.PackAsync(tree.Source.Or(Peers), "/main.mjs", new() { OffloadAddon = (url, content, token) => new Localdrive(folder.Path).PutAsync(url.Path, content, null, token) });
        await File.WriteAllBytesAsync(folder["app.bundle"], bundle.ToBytes());

        using var bare = await BareProcess.StartAsync(folder["app.bundle"]);

        Assert.That(await bare.ReadLineAsync(), Is.EqualTo(Cryptography.Blake2b.Hash("hello"u8).ToId()));
    }

    [Test]
    public async Task Bare_and_our_runtime_run_our_bundle_alike()
    {
        using var folder = new TempFolder();
        // Bare loads no bundle that resolves to a folder or a page, even in the bytes that bare-pack writes.
        var code = Project["/index.js"].Replace("./my art", "./data.bin", StringComparison.Ordinal).Replace("./page.html", "./lib/one", StringComparison.Ordinal);
        var source = new ModuleTree { ["/index.js"] = code }.Source.Or(Project.Source);
        var bundle = await BundlePacker.PackAsync(source, "/index.js", new() { Builtins = ["fs", "native"], Imports = new() { ["alias"] = "dual" }, Defer = ["later"], Linked = true });
        await File.WriteAllBytesAsync(folder["app.bundle"], bundle.ToBytes());
        string printed = null;

        using var bare = await BareProcess.StartAsync(folder["app.bundle"]);
        await using var runtime = await BareRuntime.StartAsync(bundle, new() { TimeLimit = Patience.Limit, Console = (_, line) => printed = line });

        Assert.That(new[] { await bare.ReadLineAsync(), printed }, Is.All.EqualTo("""["é.bin","c","é","é","c",3]"""));
    }

    private static void AssertSame(byte[] ours, byte[] theirs)
    {
        Assert.That(Header(ours), Is.EqualTo(Header(theirs)));
        Assert.That(ours.AsSpan().SequenceEqual(theirs), "The bytes differ.");

        static string Header(byte[] data)
        {
            var bundle = Bundle.Parse(data);
            bundle.Id = null;
            return Encoding.UTF8.GetString(bundle.ToBytes()).Split('\n', 3)[1];
        }
    }

    private static async Task PackAsync(TempFolder folder, string[] flags)
    {
        using var tool = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "holepunch.dll"), "pack", "--quiet", .. flags]) { WorkingDirectory = folder.Path, RedirectStandardError = true });
        Assert.That(await tool.StandardError.ReadToEndAsync().Bounded(), Is.Empty);
    }
}
