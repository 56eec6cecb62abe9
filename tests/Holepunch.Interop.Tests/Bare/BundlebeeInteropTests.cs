using System.Text.Json;

namespace Holepunch.Interop.Tests;

public class BundlebeeInteropTests
{
    [Test]
    public async Task Each_side_loads_the_latest_and_an_earlier_version_of_the_others_bee()
    {
        using var folder = new TempFolder();
        var project = new ModuleTree
        {
            ["/index.js"] = "module.exports = require('dep')(require('./lib/word'))",
            ["/package.json"] = """{ "name": "project" }""",
            ["/lib/word.js"] = "module.exports = 'net one'",
            ["/node_modules/dep/package.json"] = """{ "main": "shout" }""",
            ["/node_modules/dep/shout.js"] = $"module.exports = (text) => text.toUpperCase() // {new string('x', 5000)}",
        };
        await using var testnet = await DhtTestnet.StartAsync();
        await using var node = await HolepunchNode.StartAsync(folder["ours"], NodeOptions.For(testnet.Bootstrap));
        await using var ours = await Bundlebee.OpenAsync(node.Store);
        var earlier = await ours.AddAsync(project.Source, "/index.js", new() { SkipModules = false });
        project["/lib/word.js"] = "module.exports = 'net two'";
        await ours.AddAsync(project.Source, "/index.js", new() { SkipModules = false, PeerDependencies = ["unused"] });
        await node.Swarm.ListenAsync();
        project["/lib/word.js"] = "module.exports = 'bare one'";
        project.WriteTo(folder["project"]);

        using var bare = await BareProcess.StartAsync("bundlebee.js", JsonSerializer.Serialize(new
        {
            folder = folder.Path,
            port = testnet.Bootstrap[0].Port,
            publicKey = node.Swarm.KeyPair.PublicKey.Bytes.ToString(),
            key = ours.Key.Bytes.ToString(),
            earlier = earlier.Length,
            latest = ours.Length,
        }));
        var report = JsonElement.Parse(await bare.ReadLineAsync());
        Assert.That(report.GetProperty("results").GetRawText(), Is.EqualTo($"""["NET TWO","NET ONE",2,{earlier.Length},["unused"]]"""));

        await using var theirs = await Bundlebee.OpenAsync(node.Store, CoreKey.Parse(report.GetProperty("key").GetString()));
        var first = report.GetProperty("first").GetInt64();
        Assert.That((await RunAsync(theirs), await RunAsync(theirs.Checkout(first))), Is.EqualTo(("BARE TWO", "BARE ONE")));
        Assert.That((theirs.Length, await theirs.GetAbiAsync(), await theirs.FindAbiAsync(1)), Is.EqualTo((report.GetProperty("latest").GetInt64(), 2, first)));
        Assert.That(await theirs.GetPeerDependenciesAsync(), Is.EqualTo(["unused"]));
    }

    private static async Task<string> RunAsync(Bundlebee bee)
    {
        await using var runtime = await bee.LoadAsync("/index.js", new() { Runtime = new() { TimeLimit = Patience.Limit } }).Bounded();
        return await runtime.Main.GetAsync<string>();
    }
}
