using System.Text.Json.Nodes;
using Holepunch.Modules;

namespace Holepunch.Tests;

[Parallelizable]
public class ResolutionTests
{
    private static readonly ModuleUrl Parent = ModuleUrl.Parse("file:///app/src/main.js");

    private static readonly ModuleTree Tree = new()
    {
        ["/app/package.json"] = "\uFEFF{\r\n" + """ "name": "app", "exports": { "./self": "./src/a.js" }, "imports": { "#a": "./src/a.js", "#dep/*": "plain/*", "#loop": "#loop" } }""",
        ["/app/src/a.js"] = "",
        ["/app/src/a b.json"] = "",
        ["/app/src/dir/index.cjs"] = "",
        ["/app/src/ring/package.json"] = """{ "main": "../ring2" }""",
        ["/app/src/ring2/package.json"] = """{ "main": "../ring" }""",
        ["/node_modules/plain/package.json"] = """{ "main": "nothing", "main": "lib", "engines": { "bare": "^1.2" } }""",
        ["/node_modules/plain/lib/index.js"] = "",
        ["/node_modules/sugar/package.json"] = """{ "exports": { "import": "./m.mjs", "ios": "./ios.js", "default": ["./gone.js", "./c.js"] } }""",
        ["/node_modules/sugar/m.mjs"] = "",
        ["/node_modules/sugar/c.js"] = "",
        ["/node_modules/@s/p/package.json"] = """{ "exports": { "./*": "./all/*.js", "./x/*.js": "./x/*.js", "./private/*": null, "./out": "../a.js" } }""",
        ["/node_modules/@s/p/all/one.js"] = "",
        ["/node_modules/@s/p/x/two.js"] = "",
        ["/node_modules/mixed/package.json"] = """{ "exports": { ".": "./a.js", "default": "./a.js" } }""",
        ["/node_modules/broken/package.json"] = "{\n oops }",
    };

    private static readonly ResolveOptions Options = new()
    {
        Hosts = ["linux-x64"],
        Builtins = ["fs", "os@2.0.0"],
        Defer = ["later"],
        Imports = new() { ["alias"] = "plain" },
        Resolutions = new() { [Parent.ToString()] = new JsonObject { ["known"] = "file:///app/src/a.js" } },
    };

    [TestCase("./a", "file:///app/src/a.js")]
    [TestCase("./a b", "file:///app/src/a%20b.json")]
    [TestCase("../src/dir", "file:///app/src/dir/index.cjs")]
    [TestCase("/app/src/a.js", "file:///app/src/a.js")]
    [TestCase("file:///app/src/a.js", "file:///app/src/a.js")]
    [TestCase("plain", "file:///node_modules/plain/lib/index.js")]
    [TestCase("node:plain", "file:///node_modules/plain/lib/index.js")]
    [TestCase("alias", "file:///node_modules/plain/lib/index.js")]
    [TestCase("#dep/lib", "file:///node_modules/plain/lib/index.js")]
    [TestCase("sugar", "file:///node_modules/sugar/c.js")]
    [TestCase("sugar", "file:///node_modules/sugar/m.mjs", ImportKind.Import)]
    [TestCase("@s/p/one", "file:///node_modules/@s/p/all/one.js")]
    [TestCase("@s/p/x/two.js", "file:///node_modules/@s/p/x/two.js")]
    [TestCase("app/self", "file:///app/src/a.js")]
    [TestCase("#a", "file:///app/src/a.js")]
    [TestCase("known", "file:///app/src/a.js")]
    [TestCase("node:fs", "builtin:fs")]
    [TestCase("os", "builtin:os@2.0.0")]
    [TestCase("later", "deferred:later")]
    [TestCase("./dir", "file:///app/src/dir", ImportKind.Asset)]
    public async Task A_specifier_leads_to_its_module(string specifier, string url, ImportKind kind = ImportKind.Require) =>
        Assert.That((await new ModuleResolver(Tree.Source, Options).ResolveAsync(specifier, Parent, kind)).ToString(), Is.EqualTo(url));

    [TestCase("", ModuleErrors.InvalidSpecifier)]
    [TestCase("@s", ModuleErrors.InvalidSpecifier)]
    [TestCase("./..%2fa", ModuleErrors.InvalidSpecifier)]
    [TestCase("#b", ModuleErrors.ImportNotDefined)]
    [TestCase("#loop", ModuleErrors.ImportNotDefined)]
    [TestCase("@s/p", ModuleErrors.PathNotExported)]
    [TestCase("@s/p/private/a", ModuleErrors.PathNotExported)]
    [TestCase("@s/p/out", ModuleErrors.InvalidTarget)]
    [TestCase("mixed", ModuleErrors.InvalidPackage)]
    [TestCase("broken", ModuleErrors.InvalidPackage)]
    [TestCase("./ring", ModuleErrors.InvalidPackage)]
    [TestCase("./gone.png", ModuleErrors.AssetNotFound, ImportKind.Asset)]
    [TestCase("..", ModuleErrors.AddonNotFound, ImportKind.Addon)]
    public void A_bad_specifier_gets_its_error(string specifier, string code, ImportKind kind = ImportKind.Require) =>
        Assert.That(async () => await new ModuleResolver(Tree.Source, Options).ResolveAsync(specifier, Parent, kind), Fails.With(code));

    [Test]
    public async Task Engines_are_checked_against_npm_ranges()
    {
        Assert.That((await ResolveAsync("1.9.0")).Path, Does.EndWith("index.js"));
        Assert.That(() => ResolveAsync("2.0.0"), Fails.With(ModuleErrors.UnsupportedEngine));

        static async Task<ModuleUrl> ResolveAsync(string version) =>
            await new ModuleResolver(Tree.Source, new() { Engines = new Dictionary<string, string> { ["bare"] = version } }).ResolveAsync("plain", Parent);
    }
}
