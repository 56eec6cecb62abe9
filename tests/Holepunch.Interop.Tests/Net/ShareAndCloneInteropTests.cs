namespace Holepunch.Interop.Tests;

public enum Stack
{
    Ours = 0,
    Corestore6 = 6,
    Corestore7 = 7,
}

public class ShareAndCloneInteropTests
{
    private static readonly (Stack, Stack)[] Pairs =
        [(Stack.Ours, Stack.Ours), (Stack.Ours, Stack.Corestore6), (Stack.Ours, Stack.Corestore7), (Stack.Corestore6, Stack.Ours), (Stack.Corestore7, Stack.Ours)];

    private static IEnumerable<TestCaseData> Matrix =>
        Enum.GetValues<DhtNodes>().SelectMany(dht => Pairs.Select(pair => new TestCaseData(pair.Item1, pair.Item2, dht)))
            .Append(new(Stack.Corestore7, Stack.Corestore7, DhtNodes.Ours));

    [TestCaseSource(nameof(Matrix))]
    public async Task An_awkward_tree_arrives_identical(Stack sharer, Stack cloner, DhtNodes dht)
    {
        using var folder = new TempFolder();
        folder.WriteAwkwardTree("original");

        await ShareAndCloneAsync(folder["original"], folder, sharer, cloner, dht);

        Assert.That(FolderTrees.Describe(folder["copy"]), Is.EqualTo(FolderTrees.Describe(folder["original"])));
    }

    [TestCase("", Stack.Ours, Stack.Ours)]
    [TestCase("corestore-6", Stack.Ours, Stack.Corestore7)]
    [TestCase("corestore-6", Stack.Corestore7, Stack.Ours)]
    public async Task Installed_npm_packages_arrive_identical(string package, Stack sharer, Stack cloner)
    {
        await JsRuntime.RequireNodeAsync();
        using var folder = new TempFolder();
        var original = FolderPath.Resolve(Path.Combine(JsRuntime.ModulesFolder, package));

        await ShareAndCloneAsync(original, folder, sharer, cloner, DhtNodes.Ours);

        Assert.That(FolderTrees.Describe(folder["copy"]), Has.Length.GreaterThan(100).And.EqualTo(FolderTrees.Describe(original)));
    }

    private static async Task ShareAndCloneAsync(string original, TempFolder scratch, Stack sharer, Stack cloner, DhtNodes dht)
    {
        await using var testnet = await Testnet.StartAsync(dht);
        await using var ourSharer = sharer == Stack.Ours ? await HolepunchNode.StartAsync(scratch["sharer"], NodeOptions.For(testnet.Bootstrap)) : null;
        await using var theirSharer = sharer == Stack.Ours ? null : await JsPeer.StartAsync("folders.js");
        var link = ourSharer is not null
            ? (await ourSharer.ShareAsync(original).Bounded()).Link.ToString()
            : await theirSharer.CallAsync<string>("share", new { generation = (int)sharer, store = scratch["sharer"], folder = original, bootstrap = testnet.JsBootstrap });

        if (cloner == Stack.Ours)
        {
            await using var node = await HolepunchNode.StartAsync(scratch["cloner"], NodeOptions.For(testnet.Bootstrap));
            Assert.That((await node.CloneAsync(PearLink.Parse(link), scratch["copy"]).Bounded()).Changes.Failed, Is.Empty);
            return;
        }

        await using var js = await JsPeer.StartAsync("folders.js");
        await js.CallAsync("clone", new { generation = (int)cloner, store = scratch["cloner"], link, folder = scratch["copy"], bootstrap = testnet.JsBootstrap });
    }
}
