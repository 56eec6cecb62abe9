namespace Holepunch.Interop.Tests;

public enum Side
{
    Ours = 0,
    Corestore6 = 6,
    Corestore7 = 7,
}

public class ShareAndCloneInteropTests
{
    private static readonly (Side, Side)[] Pairs =
        [(Side.Ours, Side.Ours), (Side.Ours, Side.Corestore6), (Side.Ours, Side.Corestore7), (Side.Corestore6, Side.Ours), (Side.Corestore7, Side.Ours)];

    private static IEnumerable<TestCaseData> Matrix =>
        Enum.GetValues<DhtNodes>().SelectMany(dht => Pairs.Select(pair => new TestCaseData(pair.Item1, pair.Item2, dht)))
            .Append(new(Side.Corestore7, Side.Corestore7, DhtNodes.Ours));

    [TestCaseSource(nameof(Matrix))]
    public async Task An_awkward_tree_arrives_identical(Side sharer, Side cloner, DhtNodes dht)
    {
        using var folder = new TempFolder();
        folder.WriteAwkwardTree("original");

        await ShareAndCloneAsync(folder["original"], folder, sharer, cloner, dht);

        Assert.That(FolderTrees.Describe(folder["copy"]), Is.EqualTo(FolderTrees.Describe(folder["original"])));
    }

    [TestCase("", Side.Ours, Side.Ours)]
    [TestCase("corestore-6", Side.Ours, Side.Corestore7)]
    [TestCase("corestore-6", Side.Corestore7, Side.Ours)]
    public async Task Installed_npm_packages_arrive_identical(string package, Side sharer, Side cloner)
    {
        await JsRuntime.RequireNodeAsync();
        using var folder = new TempFolder();
        var original = FolderPath.Resolve(Path.Combine(JsRuntime.ModulesFolder, package));

        await ShareAndCloneAsync(original, folder, sharer, cloner, DhtNodes.Ours);

        Assert.That(FolderTrees.Describe(folder["copy"]), Has.Length.GreaterThan(100).And.EqualTo(FolderTrees.Describe(original)));
    }

    private static async Task ShareAndCloneAsync(string original, TempFolder scratch, Side sharer, Side cloner, DhtNodes dht)
    {
        await using var testnet = await Testnet.StartAsync(dht);
        await using var ourSharer = sharer == Side.Ours ? await HolepunchNode.StartAsync(scratch["sharer"], NodeOptions.For(testnet.Bootstrap)) : null;
        await using var theirSharer = sharer == Side.Ours ? null : await JsPeer.StartAsync("folders.js");
        var link = ourSharer is not null
            ? (await ourSharer.ShareAsync(original).Bounded()).Link.ToString()
            : await theirSharer.CallAsync<string>("share", new { generation = (int)sharer, store = scratch["sharer"], folder = original, bootstrap = testnet.JsBootstrap });

        if (cloner == Side.Ours)
        {
            await using var node = await HolepunchNode.StartAsync(scratch["cloner"], NodeOptions.For(testnet.Bootstrap));
            Assert.That((await node.CloneAsync(PearLink.Parse(link), scratch["copy"]).Bounded()).Changes.Failed, Is.Empty);
            return;
        }

        await using var js = await JsPeer.StartAsync("folders.js");
        await js.CallAsync("clone", new { generation = (int)cloner, store = scratch["cloner"], link, folder = scratch["copy"], bootstrap = testnet.JsBootstrap });
    }
}
