using System.Net;

namespace Holepunch;

/// <summary>How a <see cref="HyperDht"/> node stands in its network at one moment.</summary>
public sealed record DhtStatus
{
    /// <summary>Whether other nodes answered when it last looked for them.</summary>
    public bool IsOnline { get; init; }

    /// <summary>Whether it routes and stores for others.</summary>
    public bool IsPersistent { get; init; }

    /// <summary>What stands between it and other nodes.</summary>
    public NatKind Nat { get; init; }

    /// <summary>Its address as others see it, once known. Behind a random NAT the port is 0.</summary>
    public IPEndPoint? PublicEndPoint { get; init; }

    /// <summary>Its routing table, the most recently heard first: fit for <see cref="HyperDhtOptions.KnownNodes"/>.</summary>
    public IReadOnlyList<IPEndPoint> KnownNodes { get; init; } = [];

    /// <summary>How many datagrams it has dropped as malformed, or shed under a flood.</summary>
    public long DroppedDatagrams { get; init; }
}
