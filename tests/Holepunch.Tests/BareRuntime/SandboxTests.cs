namespace Holepunch.Tests;

[Parallelizable]
public class SandboxTests
{
    private static readonly BareRuntimeOptions Small = new() { TimeLimit = Patience.Limit, MemoryLimit = 16 << 20 };

    [TestCase("while (true) {}")]
    [TestCase("for (;;) try { for (;;) {} } catch {} finally { continue }")]
    [TestCase("(async () => { for (;;) await 0 })()")]
    [TestCase("/(a+)+$/.test('a'.repeat(50) + '!')")]
    [TestCase("await new Promise(() => setInterval(() => {}, 1))")]
    [TestCase("throw { toString() { for (;;) {} } }")]
    public Task An_endless_run_meets_the_time_limit(string code) => AssertStoppedAsync(code, BareRuntimeErrors.TimeLimit, new() { TimeLimit = TimeSpan.FromMilliseconds(200), MemoryLimit = long.MaxValue });

    [TestCase("const all = []; for (;;) all.push({})")]
    [TestCase("try { 'x'.repeat(1e9) } catch {}")]
    [TestCase("''.padEnd(1e9)")]
    [TestCase("Buffer.alloc(2e9, 1)")]
    [TestCase("new ArrayBuffer(1e8)")]
    [TestCase("new Array(1e9).join('xx')")]
    [TestCase("let s = 'x'; for (;;) s += s")]
    [TestCase("const all = []; await new Promise(() => setInterval(() => all.push(new Uint8Array(1e6))))")]
    public Task A_huge_allocation_meets_the_memory_limit(string code) => AssertStoppedAsync(code, BareRuntimeErrors.MemoryLimit, Small);

    [TestCase("(function f() { f() })()")]
    [TestCase("({ get x() { return this.x } }).x")]
    [TestCase("const f = () => eval('f()'); f()")]
    [TestCase("const error = new Error(); error.name = error; `${error}`")]
    [TestCase("const list = []; list.join = list.toString; `${list}`")]
    [TestCase("({ then: Promise.prototype.catch }).then()")]
    [TestCase("Object.defineProperty({}, 'global', Object.getOwnPropertyDescriptor(RegExp.prototype, 'flags')).global")]
    [TestCase("const values = [Reflect.apply, null]; values[2] = values; Reflect.apply(...values)")]
    [TestCase("const ring = {}; ring.next = ring; JSON.parse('[1, 2]', function () { this[1] = ring })")]
    [TestCase("let items = [1].values().map(function f() { f() }); for (let i = 0; i < 1500; i++) items = items.drop(0); items.next()")]
    public async Task Runaway_recursion_is_an_error(string code)
    {
        await using var runtime = new BareRuntime(new ModuleTree().Source, new() { TimeLimit = Patience.Limit });

        Assert.That(() => runtime.LoadAsync(ModuleUrl.Root.Resolve("a.js"), code), Fails.With(BareRuntimeErrors.RecursionLimit));
    }

    [Test]
    public async Task Each_call_has_a_budget_of_its_own()
    {
        await using var runtime = new BareRuntime(new ModuleTree { ["/index.js"] = "module.exports = () => Buffer.alloc(8e6).length" }.Source, Small);
        var module = await runtime.RequireAsync(".");

        Assert.That(await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => module.CallAsync<int>(""))), Is.All.EqualTo(8_000_000));
    }

    [Test]
    public async Task Cancelling_or_disposing_ends_a_call([Values] bool dispose)
    {
        using var cancel = new CancellationTokenSource();
        var running = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var runtime = new BareRuntime(new ModuleTree().Source, new() { TimeLimit = TimeSpan.FromDays(1), MemoryLimit = long.MaxValue, Console = (_, _) => running.SetResult() });
        var call = runtime.LoadAsync(ModuleUrl.Root.Resolve("a.js"), "console.log(); for (;;) {}", null, cancel.Token);
        await running.Task.Bounded();

        await (dispose ? runtime.DisposeAsync().Bounded() : cancel.CancelAsync());

        Assert.That(() => call.Bounded(), dispose ? Throws.InstanceOf<ObjectDisposedException>() : Throws.InstanceOf<OperationCanceledException>());
        await runtime.DisposeAsync().Bounded();
    }

    [Test]
    public async Task Code_reaches_no_CLR_type_and_no_file_outside_its_source()
    {
        using var folder = new TempFolder();
        new ModuleTree { ["/secret.txt"] = "secret", ["/app/index.js"] = "" }.WriteTo(folder.Path);
        var builtins = new Dictionary<string, object> { ["host"] = () => new Version(1, 2) };
        await using var runtime = new BareRuntime(ModuleSource.From(new Localdrive(folder["app"])), Small with { Builtins = builtins });
        var module = await runtime.LoadAsync(ModuleUrl.Root.Resolve("a.js"), """
            const host = require('host')
            exports.types = [globalThis.System, globalThis.importNamespace, globalThis.clrHelper, globalThis.process, globalThis.fetch, host.Method, host().GetType].map((value) => typeof value)
            exports.read = (specifier) => require(specifier)
            """);

        Assert.That(await module.GetAsync<string[]>("types"), Is.All.EqualTo("undefined"));
        foreach (var specifier in new[] { "../secret.txt", "./%2e%2e/secret.txt", "file:///..%2fsecret.txt", "file:///%00", folder["secret.txt"], ModuleUrl.FromFilePath(folder["secret.txt"]).ToString(), "fs", "node:net" })
            Assert.That(() => module.CallAsync<string>("read", [specifier]), Fails.With(ModuleErrors.ModuleNotFound), specifier);
    }

    private static async Task AssertStoppedAsync(string code, string errorCode, BareRuntimeOptions options)
    {
        await using var runtime = new BareRuntime(new ModuleTree().Source, options);

        Assert.That(() => runtime.LoadAsync(ModuleUrl.Root.Resolve("a.mjs"), code).Bounded(), Fails.With(errorCode));
        Assert.That(() => runtime.ListCachedAsync(), Fails.With(BareRuntimeErrors.RuntimeStopped));
    }
}
