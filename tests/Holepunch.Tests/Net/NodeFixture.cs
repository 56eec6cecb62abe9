namespace Holepunch.Tests;

/// <summary>A loopback DHT, a scratch folder, and nodes whose stores are named after them.</summary>
public abstract class NodeFixture
{
    private readonly Stack<HolepunchNode> _nodes = new();

    protected TempFolder Folder { get; private set; }

    protected DhtTestnet Testnet { get; private set; }

    protected string[] Original => FolderTrees.Describe(Folder["original"]);

    protected string[] Copy => FolderTrees.Describe(Folder["copy"]);

    [SetUp]
    public async Task StartTestnet()
    {
        (Folder, Testnet) = (new(), await DhtTestnet.StartAsync());
        Directory.CreateDirectory(Folder["original"]);
    }

    [TearDown]
    public async Task StopEverything()
    {
        while (_nodes.TryPop(out var node))
            await node.DisposeAsync().Bounded();
        await Testnet.DisposeAsync();
        Folder.Dispose();
    }

    protected async Task<HolepunchNode> NodeAsync(string store)
    {
        _nodes.Push(await HolepunchNode.StartAsync(Folder[store], NodeOptions.For(Testnet.Bootstrap)));
        return _nodes.Peek();
    }

    protected async Task<FolderShare> ShareAsync(ShareOptions options = null) => await (await NodeAsync("sharer")).ShareAsync(Folder["original"], options).Bounded();

    /// <summary>Clones with a node that starts and stops for it, as the tool does.</summary>
    protected async Task<CloneResult> CloneAsync(PearLink link, CloneOptions options = null, CancellationToken cancellationToken = default)
    {
        await using var node = await NodeAsync("cloner");
        return await node.CloneAsync(link, Folder["copy"], options, cancellationToken).Bounded();
    }
}
