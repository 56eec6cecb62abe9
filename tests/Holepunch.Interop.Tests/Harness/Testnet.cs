namespace Holepunch.Interop.Tests;

/// <summary>Whose nodes make up a test's DHT.</summary>
public enum DhtNodes
{
    Ours,
    JavaScript,
}

/// <summary>A loopback DHT of either implementation.</summary>
internal sealed class Testnet(IAsyncDisposable nodes, IReadOnlyList<BootstrapNode> bootstrap) : IAsyncDisposable
{
    public IReadOnlyList<BootstrapNode> Bootstrap => bootstrap;

    /// <summary>For the <c>bootstrap</c> option of a JavaScript peer.</summary>
    public string[] JsBootstrap => [.. bootstrap.Select(node => node.ToString())];

    public HyperDhtOptions PeerOptions => new() { Bootstrap = bootstrap, Mode = DhtMode.Ephemeral };

    /// <summary>JavaScript peers need four nodes that store records to judge their NAT, and its own first node stores none.</summary>
    public static async Task<Testnet> StartAsync(DhtNodes implementation, int nodes = 5)
    {
        if (implementation == DhtNodes.Ours)
        {
            var ours = await DhtTestnet.StartAsync(nodes);
            return new(ours, ours.Bootstrap);
        }

        var js = await JsPeer.StartAsync("testnet.js");
        return new(js, [BootstrapNode.Parse(await js.CallAsync<string>("start", new { nodes }))]);
    }

    public ValueTask DisposeAsync() => nodes.DisposeAsync();
}
