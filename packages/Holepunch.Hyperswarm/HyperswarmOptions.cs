namespace Holepunch;

/// <summary>Settings for a <see cref="Hyperswarm"/>.</summary>
public sealed record HyperswarmOptions
{
    /// <summary>The bootstrap nodes, address, port, clock and network of the swarm's own DHT node. By default it joins the public network.</summary>
    public HyperDhtOptions Dht { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>The swarm's identity. By default that of <see cref="Dht"/>, or else a random one.</summary>
    public KeyPair? KeyPair { get; init; }

    /// <summary>The most peers to be connected to at once, not counting those added with <see cref="Hyperswarm.JoinPeer"/>. 64 by default.</summary>
    public int MaxPeers
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            field = value;
        }
    } = 64;

    /// <summary>
    /// The firewall: a peer for which it returns false, or throws, is neither accepted nor dialled. It must not block.
    /// By default everyone is allowed.
    /// </summary>
    public Func<PublicKey, bool>? AllowPeer { get; init; }

    /// <summary>
    /// Also finds peers of this implementation on the local network, by multicast, on the interface of
    /// <see cref="HyperDhtOptions.BindAddress"/> or else on all. The swarm then starts even if no bootstrap node answers.
    /// </summary>
    public bool DiscoverOnLan { get; init; }

    /// <summary>The key of a blind relay that carries a connection for as long as no direct path is found.</summary>
    public PublicKey? RelayThrough { get; init; }

    /// <summary>Options for a swarm that joins only the network of these bootstrap nodes, such as a <see cref="DhtTestnet"/>'s.</summary>
    public static HyperswarmOptions For(IReadOnlyList<BootstrapNode> bootstrap) => new() { Dht = new() { Bootstrap = bootstrap } };
}
