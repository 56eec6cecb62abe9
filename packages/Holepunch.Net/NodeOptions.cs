using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch;

/// <summary>How to start a <see cref="HolepunchNode"/>.</summary>
public sealed record NodeOptions
{
    /// <summary>The network to join; by default the public one.</summary>
    public HyperswarmOptions Swarm { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>The store's primary key and clock.</summary>
    public CorestoreOptions Store { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>Where every layer logs, unless its own options say otherwise. Nowhere by default.</summary>
    public ILoggerFactory LoggerFactory { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = NullLoggerFactory.Instance;

    /// <summary>Options for a node that joins only the network of these bootstrap nodes, such as a <see cref="DhtTestnet"/>'s.</summary>
    public static NodeOptions For(IReadOnlyList<BootstrapNode> bootstrap) => new() { Swarm = HyperswarmOptions.For(bootstrap) };

    internal NodeOptions WithLoggingPassedDown() => this with
    {
        Store = Store.LoggerFactory is NullLoggerFactory ? Store with { LoggerFactory = LoggerFactory } : Store,
        Swarm = Swarm.Dht.LoggerFactory is NullLoggerFactory ? Swarm with { Dht = Swarm.Dht with { LoggerFactory = LoggerFactory } } : Swarm,
    };
}
