namespace Holepunch;

/// <summary>How to start a <see cref="HolepunchNode"/>.</summary>
public sealed record NodeOptions
{
    /// <summary>The network to join; by default the public one.</summary>
    public HyperswarmOptions Swarm { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>The store's primary key and clock.</summary>
    public CorestoreOptions Store { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>Options for a node that joins only the network of these bootstrap nodes, such as a <see cref="DhtTestnet"/>'s.</summary>
    public static NodeOptions For(IReadOnlyList<BootstrapNode> bootstrap) => new() { Swarm = new() { Dht = new() { Bootstrap = bootstrap } } };
}
