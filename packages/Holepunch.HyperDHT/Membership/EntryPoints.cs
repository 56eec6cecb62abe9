using System.Net;
using System.Net.Sockets;

namespace Holepunch.Dht;

/// <summary>Finds the addresses of the bootstrap nodes. A name that comes with an address is looked up only once that address has failed.</summary>
internal sealed class EntryPoints(NodeLoop loop, HyperDhtOptions options)
{
    private static readonly TimeSpan ResolveTimeout = TimeSpan.FromSeconds(3);

    public bool IsEmpty => options.Bootstrap.Count == 0 && options.KnownNodes.Count == 0;

    /// <summary>The addresses that need no name server.</summary>
    public NodeAddress[] Literal { get; } =
    [
        .. options.Bootstrap.Where(node => node.Address is not null).Select(node => NodeAddress.From(node.Address!, node.Port)),
        .. options.KnownNodes.Select(NodeAddress.From),
    ];

    /// <summary>Calls back on the loop with the addresses of the names that resolved.</summary>
    public void Resolve(bool includeFallbacks, Action<NodeAddress[]> done)
    {
        var named = options.Bootstrap.Where(node => node.IsNamed && (includeFallbacks || node.Address is null)).ToArray();
        if (named.Length == 0)
            done([]);
        else
            _ = ResolveAllAsync(named, done);
    }

    private async Task ResolveAllAsync(BootstrapNode[] nodes, Action<NodeAddress[]> done)
    {
        var resolved = await Task.WhenAll(nodes.Select(ResolveAsync)).ConfigureAwait(false);
        loop.Post(() => done([.. resolved.SelectMany(addresses => addresses)]));
    }

    private async Task<IEnumerable<NodeAddress>> ResolveAsync(BootstrapNode node)
    {
        try
        {
            var addresses = await options.ResolveHost(node.Host).WaitAsync(ResolveTimeout, loop.Time).ConfigureAwait(false);
            return addresses.Select(address => NodeAddress.From(address, node.Port));
        }
        catch (Exception error) when (error is SocketException or TimeoutException or ArgumentException)
        {
            return [];
        }
    }

    public static Task<IPAddress[]> AskNameServerAsync(string host) => Dns.GetHostAddressesAsync(host, AddressFamily.InterNetwork);
}
