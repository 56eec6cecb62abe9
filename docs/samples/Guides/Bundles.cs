using Holepunch;

namespace Guides;

/// <summary>Packs a JavaScript module, runs it in the sandbox, and publishes it to a peer.</summary>
internal static class Bundles
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        var app = new Localdrive("./app");
        await app.PutAsync("/index.js", "exports.greet = (id) => require('./format')(require('host').lookUp(id))"u8.ToArray());
        await app.PutAsync("/format.js", "module.exports = (name) => `Hello, ${name}`"u8.ToArray());

        #region Pack
        var source = ModuleSource.From(new Localdrive("./app")); // or a Hyperdrive, or callbacks
        Bundle bundle = await BundlePacker.PackAsync(source, "/index.js", new() { Builtins = ["host"] });
        await File.WriteAllBytesAsync("app.bundle", bundle.ToBytes());
        #endregion

        await RunBundleAsync();
        await PublishAsync(testnet);
    }

    private static async Task RunBundleAsync()
    {
        #region Run
        var bundle = Bundle.Parse(await File.ReadAllBytesAsync("app.bundle"));
        var host = new Dictionary<string, object?> { ["lookUp"] = (string id) => id == "7" ? "Ada" : "stranger" };
        await using var plugin = await BareRuntime.StartAsync(bundle, new()
        {
            Builtins = new Dictionary<string, object?> { ["host"] = host }, // require('host').lookUp('7')
            Console = (method, line) => Console.WriteLine(line),
        });
        string? greeting = await plugin.Main.CallAsync<string>("greet", ["7"]);
        #endregion
        Console.WriteLine(greeting);
    }

    private static async Task PublishAsync(DhtTestnet testnet)
    {
        await new Localdrive("./plugin").PutAsync("/index.js", "exports.greet = (name) => `Good day, ${name}`"u8.ToArray());
        await using var node = await HolepunchNode.StartAsync("./publisher", NodeOptions.For(testnet.Bootstrap));
        await using var otherNode = await HolepunchNode.StartAsync("./host", NodeOptions.For(testnet.Bootstrap));

        #region Publish
        await using var bee = await Bundlebee.OpenAsync(node.Store);
        BundlebeeVersion version = await bee.AddAsync(ModuleSource.From(new Localdrive("./plugin")), "/index.js");
        await node.Swarm.Join(bee.DiscoveryKey).FlushedAsync();

        await using var remote = await otherNode.OpenCoreAsync(new PearLink(bee.Key));
        await using var theirs = await Bundlebee.OpenAsync(otherNode.Store, bee.Key);
        await using var plugin = await theirs.Checkout(version.Length).LoadAsync("/index.js");
        string? greeting = await plugin.Main.CallAsync<string>("greet", ["Ada"]);
        #endregion
        Console.WriteLine(greeting);
    }
}
