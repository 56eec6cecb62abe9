using System.Net;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch;

/// <summary>A private DHT on loopback, for tests and demonstrations. JavaScript peers can join it too.</summary>
public sealed class DhtTestnet : IAsyncDisposable
{
    private readonly List<HyperDht> _nodes = [];

    private DhtTestnet()
    {
    }

    /// <summary>The way in: the address of the first node.</summary>
    public IReadOnlyList<BootstrapNode> Bootstrap { get; private set; } = [];

    /// <summary>The nodes, which the testnet owns.</summary>
    public IReadOnlyList<HyperDht> Nodes => _nodes.AsReadOnly();

    /// <summary>Options for a peer that joins this testnet and nothing else.</summary>
    public HyperDhtOptions PeerOptions => new() { Bootstrap = Bootstrap, Mode = DhtMode.Ephemeral };

    /// <summary>Starts the nodes.</summary>
    /// <param name="nodes">How many, from 1 to 1,000.</param>
    /// <param name="port">The first node's UDP port, or 0 for any free one.</param>
    /// <param name="loggerFactory">Where the nodes' log messages go; by default nowhere.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="HolepunchException">The port is taken.</exception>
    public static async Task<DhtTestnet> StartAsync(int nodes = 3, int port = 0, ILoggerFactory? loggerFactory = null, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(nodes, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(nodes, 1000);
        var testnet = new DhtTestnet();
        var options = new HyperDhtOptions { Bootstrap = [], Port = port, PublicAddress = IPAddress.Loopback, Mode = DhtMode.Persistent, LoggerFactory = loggerFactory ?? NullLoggerFactory.Instance };
        try
        {
            while (testnet._nodes.Count < nodes)
            {
                testnet._nodes.Add(await HyperDht.StartAsync(options, cancellationToken).ConfigureAwait(false));
                testnet.Bootstrap = [new(testnet._nodes[0].LocalEndPoint)];
                options = options with { Bootstrap = testnet.Bootstrap, Port = 0 };
            }

            return testnet;
        }
        catch
        {
            await testnet.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Stops the nodes.</summary>
    public ValueTask DisposeAsync() => new(Task.WhenAll(_nodes.Select(node => node.DisposeAsync().AsTask())));
}
