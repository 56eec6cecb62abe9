using System.Text;
using System.Text.Json;
using Holepunch.Modules;

namespace Holepunch.Tests;

[Parallelizable]
public class ModuleLoadingTests
{
    private static readonly BareRuntimeOptions Patient = new() { TimeLimit = Patience.Limit };

    private static readonly ModuleTree Library = new()
    {
        ["/data.json"] = "\uFEFF{ \"n\": 1 }",
        ["/note.txt"] = "é",
        ["/raw.bin"] = "AB",
        ["/named.js"] = "#!/bin/bare\nexports.a = 1; Object.defineProperty(exports, 'b', { value: 2 })",
        ["/forward.js"] = "module.exports = require('./named')",
        ["/esm/package.json"] = """{ "type": "module" }""",
        ["/esm/lib.js"] = "export const x = 5; export default import.meta.url",
        ["/c1.js"] = "exports.early = 1; exports.seen = require('./c2').seen; exports.late = 1",
        ["/c2.js"] = "exports.seen = Object.keys(require('./c1'))",
        ["/e1.mjs"] = "import { two } from './e2.mjs'; export function one() { return 1 }; export const sum = two()",
        ["/e2.mjs"] = "import { one } from './e1.mjs'; export const two = () => one() + 1",
        ["/x1.mjs"] = "import back from './x2.js'; export const name = 'x1'; export const viaScript = back()",
        ["/x2.js"] = "const x1 = require('./x1.mjs'); module.exports = () => x1.name",
        ["/y1.js"] = "exports.name = 'y1'; exports.viaModule = require('./y2.mjs').name",
        ["/y2.mjs"] = "export { name } from './y1.js'",
        ["/z1.mjs"] = "import back from './z2.js'; export const name = 'z1'; export const around = back.read()",
        ["/z2.js"] = "module.exports = require('./z3.mjs')",
        ["/z3.mjs"] = "import { name } from './z1.mjs'; export const read = () => name",
        ["/all.mjs"] = "export * from './esm/lib.js'; export * as ns from './e1.mjs'; export const { p: [q = 1] } = { p: [] }; export function f() {}",
        ["/via.js"] = "module.exports = { ...require('./all.mjs') }",
        ["/split.mjs"] = "export const base = 1; export const chunk = import('./chunk.mjs').then((m) => m.more)",
        ["/chunk.mjs"] = "import { base } from './split.mjs'; export const more = base + 1",
        ["/first.mjs"] = "globalThis.order = ['esm']",
        ["/second.js"] = "order.push('cjs')",
        ["/count.js"] = "module.exports = globalThis.count = (globalThis.count ?? 0) + 1",
        ["/throws.mjs"] = "throw new Error('no')",
        ["/map.json"] = """{ "imports": { "thing": "./data.json" } }""",
        ["/mapped.js"] = "module.exports = require('thing')",
        ["/bad.js"] = "1\n2\nlet = = 3",
        ["/bad.mjs"] = "1\nexport = 3",
        ["/bad.json"] = "{\n\n\n,}",
    };

    [TestCase("module.exports = [require('./data'), require('./note.txt'), require('./raw.bin').toString('hex')]", """[{"n":1},"é","4142"]""")]
    [TestCase("module.exports = require('./data.json', { with: { type: 'text' } }).length", "10")]
    [TestCase("module.exports = [require('./esm/lib').x, require('./esm/lib').default]", """[5,"file:///esm/lib.js"]""")]
    [TestCase("module.exports = require('./c1').seen", """["early"]""")]
    [TestCase("module.exports = require('./e1.mjs').sum", "2")]
    [TestCase("module.exports = require('./x1.mjs').viaScript", "\"x1\"")]
    [TestCase("module.exports = require('./y1').viaModule", "\"y1\"")]
    [TestCase("module.exports = import('./x1.mjs').then((m) => m.viaScript)", "\"x1\"")]
    [TestCase("module.exports = import('./gone').catch((e) => e.code)", "\"MODULE_NOT_FOUND\"")]
    [TestCase("module.exports = import('./throws.mjs').catch((e) => e.message)", "\"no\"")]
    [TestCase("try { require('gone') } catch (e) { module.exports = e.code }", "\"MODULE_NOT_FOUND\"")]
    [TestCase("try { require('./throws.mjs') } catch (e) { module.exports = e.message }", "\"no\"")]
    [TestCase("module.exports = [require('./count'), require('./count'), delete require.cache['file:///count.js'], require('./count')]", "[1,1,true,2]")]
    [TestCase("module.exports = [__filename, __dirname, require.main === module, require.resolve('./data'), require.asset('./esm')]", """["/main.js","/",true,"/data.json","/esm"]""")]
    [TestCase("module.exports = require('./mapped', { with: { imports: './map.json' } })", """{"n":1}""")]
    [TestCase("module.exports = require('data:application/json,[7]')", "[7]")]
    [TestCase("const o = (module.exports = []); Promise.resolve().then(() => o.push(2)); require('./named'); require('./esm/lib'); o.push(1)", "[1,2]")]
    [TestCase("const o = []; module.exports = new Promise((done) => { setTimeout(done, 5, o); for (const end = Date.now() + 10; Date.now() < end;); clearTimeout(setTimeout(() => o.push(0))); setImmediate(() => o.push(2)); queueMicrotask(() => o.push(1)) })", "[1,2]")]
    public async Task CommonJS_gets(string code, string json) => Assert.That(await RunAsync("/main.js", code, ""), Is.EqualTo(json));

    [TestCase("import all, { a, b } from './forward.js'; export default [all.a, a, b]", "[1,1,2]")]
    [TestCase("import data, { n } from './data.json' with { type: 'json' }; import note from './note.txt'; import raw from './raw.bin'; export default [data, n, note, raw[0]]", """[{"n":1},1,"é",65]""")]
    [TestCase("import { x, ns, q, f } from './via.js'; export default [x, ns.sum, q, f.name]", """[5,2,1,"f"]""")]
    [TestCase("export { chunk as default } from './split.mjs'", "2")]
    [TestCase("export default import('./bad.mjs').catch((e) => e.name)", "\"SyntaxError\"")]
    [TestCase("import './first.mjs'; import './second.js'; export default order", """["esm","cjs"]""")]
    [TestCase("export default (await import('./esm/lib.js')).x + await new Promise((done) => setTimeout(done, 1, 1))", "6")]
    [TestCase("export default [import.meta.main, import.meta.resolve('./data'), import.meta.asset('./raw.bin')]", """[true,"file:///data.json","file:///raw.bin"]""")]
    public async Task An_ES_module_gets(string code, string json) => Assert.That(await RunAsync("/main.mjs", code, "default"), Is.EqualTo(json));

    [TestCase("/main.js", "require('./gone')", ModuleErrors.ModuleNotFound, "'./gone' imported from 'file:///main.js'. Tried file:///gone, file:///gone.js")]
    [TestCase("/main.mjs", "import 'fs'", ModuleErrors.ModuleNotFound, "builtin 'fs' imported from 'file:///main.mjs'")]
    [TestCase("/main.mjs", "import './z1.mjs'", BareRuntimeErrors.RequireCycle, "'file:///z3.mjs' cannot be required")]
    [TestCase("/main.js", "require.resolve('a', '/a'.repeat(1e5))", ModuleErrors.InvalidSpecifier, "longer than 4096")]
    [TestCase("/main.js", "require('a'.repeat(256))", ModuleErrors.InvalidSpecifier, "not a valid package name")]
    [TestCase("/main.js", "require('data:,' + '['.repeat(300) + ']'.repeat(300))", ModuleErrors.SyntaxError, "cannot be compiled")]
    [TestCase("/main.js", "require('builtin:fs')", BareRuntimeErrors.BuiltinNotFound, "the builtin 'fs'")]
    [TestCase("/main.js", "require.addon('sodium')", BareRuntimeErrors.UnsupportedAddon, "addon 'sodium'")]
    [TestCase("/main.js", "require('linked:libudx.so')", BareRuntimeErrors.UnsupportedAddon, "libudx.so")]
    [TestCase("/main.js", "require('./bad.js')", ModuleErrors.SyntaxError, "'file:///bad.js', line 3")]
    [TestCase("/main.mjs", "import './bad.mjs'", ModuleErrors.SyntaxError, "'file:///bad.mjs', line 2")]
    [TestCase("/main.js", "require('./bad.json')", ModuleErrors.SyntaxError, "'file:///bad.json', line 4")]
    [TestCase("/main.js", "require('./raw.bin', { with: { type: 'bundle' } })", ModuleErrors.InvalidBundle, "damaged")]
    [TestCase("/main.js", "\n\nnull.x", BareRuntimeErrors.ScriptError, "file:///main.js:3")]
    [TestCase("/main.mjs", "import { nothing } from './named.js'", BareRuntimeErrors.ScriptError, "nothing")]
    [TestCase("/main.mjs", "await 1; throw new Error('late')", BareRuntimeErrors.ScriptError, "late")]
    [TestCase("/main.js", "Promise.reject(new Error('lost'))", BareRuntimeErrors.ScriptError, "lost")]
    [TestCase("/main.mjs", "await new Promise(() => {})", BareRuntimeErrors.ScriptError, "nothing is left to settle")]
    public async Task A_failure_says_what_and_where_and_leaves_the_runtime_usable(string path, string code, string errorCode, string message)
    {
        await using var runtime = new BareRuntime(Library.Source, Patient);

        Assert.That(() => runtime.LoadAsync(ModuleUrl.Root.Resolve(path), code), Throws.InstanceOf<HolepunchException>().With.Property("Code").EqualTo(errorCode).And.Message.Contains(message));
        Assert.That(await (await runtime.RequireAsync("./named")).GetAsync<int>("a"), Is.EqualTo(1));
    }

    [Test]
    public async Task A_bundle_is_a_module_with_resolutions_of_its_own()
    {
        var inner = await new ModuleTree { ["/index.mjs"] = "export { n } from 'alias'", ["/lib/n.json"] = """{ "n": 8 }""" }.PackAsync(new() { Imports = new() { ["alias"] = "./lib/n.json" } });
        var outer = await new ModuleTree { ["/index.mjs"] = "export { n } from './inner.bundle'", ["/inner.bundle"] = Encoding.UTF8.GetString(inner.ToBytes()) }.PackAsync();

        await using var runtime = await BareRuntime.StartAsync(outer, Patient);

        Assert.That(await runtime.Main.GetAsync<int>("n"), Is.EqualTo(8));
    }

    [Test]
    public async Task Files_from_above_the_base_and_deferred_imports_load()
    {
        var tree = new ModuleTree { ["/app/a.js"] = "module.exports = require('../a') + require('later')", ["/a.js"] = "module.exports = 1" };
        var bundle = await BundlePacker.PackAsync(tree.Source, "a.js", new() { Base = ModuleUrl.Root.Resolve("app/"), Defer = ["later"] });

        await using var runtime = await BareRuntime.StartAsync(bundle, Patient with { Builtins = new Dictionary<string, object> { ["later"] = 2 } });

        Assert.That(await runtime.Main.GetAsync<int>(), Is.EqualTo(3));
    }

    [Test]
    public async Task An_evicted_module_is_read_again([Values("/a.js", "/a.mjs")] string path)
    {
        var (tree, url) = (new ModuleTree(), ModuleUrl.Root.Resolve(path));
        await using var runtime = new BareRuntime(tree.Source, Patient);

        Assert.That((await LoadAsync(1), await LoadAsync(2)), Is.EqualTo((1, 1)));
        Assert.That(await runtime.ListCachedAsync(), Is.EqualTo([url]));
        Assert.That((await runtime.EvictAsync(url), await runtime.EvictAsync(url), await LoadAsync(3)), Is.EqualTo((true, false, 3)));

        async Task<int> LoadAsync(int version)
        {
            tree[path] = path == "/a.js" ? $"exports.v = {version}" : $"export const v = {version}";
            return await (await runtime.LoadAsync(url)).GetAsync<int>("v");
        }
    }

    [Test]
    public async Task A_source_can_serve_a_protocol_of_its_own()
    {
        await using var runtime = new BareRuntime(new EchoProtocol(), Patient);

        Assert.That(await (await runtime.RequireAsync("~HELLO")).GetAsync<string>(), Is.EqualTo("/hello"));
        Assert.That((await runtime.ResolveAsync("./B", ModuleUrl.Parse("echo://host/a"), ImportKind.Asset)).ToString(), Is.EqualTo("echo://host/b"));
    }

    [Test]
    public async Task Builtins_and_calls_copy_values_both_ways()
    {
        var lines = new List<string>();
        var host = new Dictionary<string, object>
        {
            ["version"] = 3,
            ["reverse"] = async (byte[] bytes, CancellationToken token) => await Task.Run(() => bytes.Reverse().ToArray(), token),
            ["fail"] = void () => throw new InvalidOperationException("no"),
        };
        await using var runtime = new BareRuntime(Library.Source, Patient with { Builtins = new Dictionary<string, object> { ["host"] = host }, Console = (method, text) => lines.Add($"{method} {text}") });
        var module = await runtime.LoadAsync(ModuleUrl.Root.Resolve("a.mjs"), """
            import { version, reverse, fail } from 'host'
            try { fail() } catch (error) { console.warn(error.message, { version }) }
            setTimeout(() => console.log('later'), 20)
            export const api = { async run({ someBytes }) { return reverse(someBytes.subarray(1)) } }
            """);

        Assert.That(await module.CallAsync<byte[]>("api.run", [new { SomeBytes = new byte[] { 1, 2, 3 } }]), Is.EqualTo(new byte[] { 3, 2 }));
        Assert.That(() => module.GetAsync<int>("api"), Fails.With(ModuleErrors.TypeIncompatible));
        Assert.That(() => module.CallAsync<int>("gone"), Fails.With(BareRuntimeErrors.ScriptError));
        await runtime.RunTimersAsync();
        Assert.That(lines, Is.EqualTo(["""warn A builtin failed: no {"version":3}""", "log later"]));
    }

    private static async Task<string> RunAsync(string path, string code, string export)
    {
        await using var runtime = new BareRuntime(Library.Source, Patient);
        return (await (await runtime.LoadAsync(ModuleUrl.Root.Resolve(path), code)).GetAsync<JsonElement>(export)).GetRawText();
    }

    private sealed class EchoProtocol : ModuleSource
    {
        public override ValueTask<ReadOnlyMemory<byte>?> ReadAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
            new(url.Scheme == "echo" && url.Path != "/package.json" ? "module.exports = __filename"u8.ToArray() : default(ReadOnlyMemory<byte>?));

        public override string MapSpecifier(string specifier, ModuleUrl parent) => specifier.Replace("~", "echo://host/", StringComparison.Ordinal);

        public override ModuleUrl MapUrl(ModuleUrl url) => ModuleUrl.Parse(url.ToString().ToLowerInvariant());
    }
}
