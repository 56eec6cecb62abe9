using System.Text;
using Holepunch.Storage;

namespace Holepunch.Tests;

[Parallelizable]
public class BundlebeeTests
{
    private static readonly BareRuntimeOptions Patient = new() { TimeLimit = Patience.Limit };

    private ModuleTree _tree;
    private Corestore _store;
    private Bundlebee _bee;

    [SetUp]
    public async Task Open()
    {
        _tree = new()
        {
            ["/index.js"] = "module.exports = require('./word') + require('@s/dep')",
            ["/word.js"] = "module.exports = 'one '",
            ["/node_modules/@s/dep/package.json"] = "{}",
            ["/node_modules/@s/dep/index.js"] = "module.exports = 'packed'",
        };
        _store = await Corestore.OpenAsync(new MemoryStorage());
        _bee = await Bundlebee.OpenAsync(_store);
    }

    [TearDown]
    public async Task Close()
    {
        await _bee.DisposeAsync();
        await _store.DisposeAsync();
    }

    [Test]
    public async Task A_version_writes_only_what_changed_and_every_version_loads()
    {
        var first = await AddAsync();
        var same = await AddAsync();
        _tree["/word.js"] = "module.exports = 'two '";
        var second = await AddAsync();
        await using var byKey = await Bundlebee.OpenAsync(_store, _bee.Key, first.Length);

        Assert.That((first.Abi, first.Written.Count, same.Length, same.Written.Count, second.Abi), Is.EqualTo((1, 4, first.Length, 0, 2)));
        Assert.That(second.Written, Is.EqualTo(["/word.js"]));
        Assert.That((await RunAsync(_bee), await RunAsync(_bee.Checkout(first.Length)), await RunAsync(byKey)), Is.EqualTo(("two packed", "one packed", "one packed")));
        Assert.That((await _bee.GetAsync("/index.js")).Resolutions["./word"], Is.EqualTo("/word.js"));
        Assert.That(await _bee.GetAsync("#manifest"), Is.Null);
        Assert.That(() => byKey.AddAsync(_tree.Source, "/index.js"), Fails.With(HolepunchErrors.SessionNotWritable));
    }

    [Test]
    public async Task The_host_supplies_what_was_left_out([Values] bool asPeer)
    {
        await AddAsync(asPeer ? new() { SkipModules = false, PeerDependencies = ["@s/dep"] } : new());

        Assert.That(await _bee.ListAsync().Select(entry => entry.Path).ToListAsync(), Is.EqualTo(["/index.js", "/word.js"]));
        Assert.That(await _bee.GetPeerDependenciesAsync(), Has.Count.EqualTo(asPeer ? 1 : 0));
        Assert.That(() => RunAsync(_bee), Throws.InstanceOf<HolepunchException>().With.Message.Contains("'@s/dep' imported from 'file:///index.js'"));
        Assert.That(await RunAsync(_bee, Patient with { Builtins = new Dictionary<string, object> { ["@s/dep"] = "builtin" } }), Is.EqualTo("one builtin"));
        Assert.That(await RunAsync(_bee, Patient with { HostModules = _tree.Source }), Is.EqualTo("one packed"));
    }

    [Test]
    public async Task A_load_can_prefer_the_hosts_packages()
    {
        await AddAsync();
        _tree["/node_modules/@s/dep/index.js"] = "module.exports = 'local'";

        await using var runtime = await _bee.LoadAsync("index.js", new() { SkipModules = true, Runtime = Patient with { HostModules = _tree.Source } });

        Assert.That(await runtime.Main.GetAsync<string>(), Is.EqualTo("one local"));
    }

    [Test]
    public async Task Imported_bundles_are_found_by_their_ABI()
    {
        var bundle = Bundle.Parse((await _tree.PackAsync()).ToBytes());
        var (five, nine) = (await _bee.ImportAsync(bundle, new() { Abi = 5 }), await _bee.ImportAsync(bundle, new() { Abi = 9 }));

        Assert.That(() => _bee.ImportAsync(bundle, new() { Abi = 9 }), Fails.With(BundlebeeErrors.StaleAbi));
        Assert.That((await _bee.ImportAsync(bundle, new() { Abi = 5, SkipExistingAbi = true })).Length, Is.EqualTo(nine.Length));
        Assert.That(new[] { await _bee.FindAbiAsync(5), await _bee.FindAbiAsync(9), await _bee.FindAbiAsync(7), await _bee.FindAbiAsync(1) }, Is.EqualTo(new long?[] { five.Length, nine.Length, null, null }));
        Assert.That((await _bee.GetAbiAsync(), await RunAsync(_bee.Checkout(five.Length))), Is.EqualTo((9, "one packed")));
    }

    [Test]
    public async Task A_specifier_with_two_meanings_keeps_both()
    {
        _tree["/index.js"] = "module.exports = import('@s/dep').then((esm) => `${esm.default} ${require('@s/dep')}`)";
        _tree["/node_modules/@s/dep/package.json"] = """{ "exports": { "import": "./index.mjs", "require": "./index.js" } }""";
        _tree["/node_modules/@s/dep/index.mjs"] = "export default 'esm'";
        await AddAsync();

        Assert.That(await RunAsync(_bee), Is.EqualTo("esm packed"));
    }

    [Test]
    public async Task Adds_at_once_get_an_ABI_each()
    {
        var versions = await Task.WhenAll(Enumerable.Range(0, 8).Select(i => _bee.AddAsync(new ModuleTree { ["/a.js"] = $"{i}" }.Source, "/a.js")));

        Assert.That(versions.Select(version => version.Abi), Is.EquivalentTo(Enumerable.Range(1, 8)));
    }

    [Test]
    public void A_failed_add_writes_nothing([Values] bool tooLarge)
    {
        _tree["/word.js"] = tooLarge ? new(' ', 16 << 20) : "require('./gone')";

        Assert.That(() => AddAsync(), Fails.With(tooLarge ? ModuleErrors.InvalidBundle : ModuleErrors.ModuleNotFound));
        Assert.That(_bee.Core.Length, Is.Zero);
    }

    [Test]
    public async Task A_damaged_or_oversized_bee_is_refused()
    {
        await AddAsync();
        Assert.That(() => RunAsync(_bee, new() { MemoryLimit = 100 }), Fails.With(BareRuntimeErrors.MemoryLimit));

        await using var other = await Hyperbee2.OpenAsync(_store, "other");
        await other.PutAsync(Encoding.UTF8.GetBytes("/index.js"), new byte[] { 0, 0xFE, 0xFF, 0xFF, 0xFF, 0x7F });
        await using var damaged = await Bundlebee.OpenAsync(_store, other.Core.Key);
        Assert.That(() => RunAsync(damaged), Fails.With(HolepunchErrors.DecodingError));
    }

    private static async Task<string> RunAsync(Bundlebee bee, BareRuntimeOptions options = null)
    {
        await using var runtime = await bee.LoadAsync("/index.js", new() { Runtime = options ?? Patient });
        return await runtime.Main.GetAsync<string>();
    }

    private Task<BundlebeeVersion> AddAsync(BundlebeeAddOptions options = null) => _bee.AddAsync(_tree.Source, "/index.js", options ?? new() { SkipModules = false });
}
