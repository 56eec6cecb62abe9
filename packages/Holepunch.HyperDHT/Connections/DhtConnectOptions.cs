using System.Net;
using Holepunch.Dht;

namespace Holepunch;

/// <summary>Settings for <see cref="HyperDht.ConnectAsync"/>.</summary>
public sealed record DhtConnectOptions
{
    /// <summary>The identity to connect as. The node's own by default.</summary>
    public KeyPair? KeyPair { get; init; }

    /// <summary>Nodes at which the server was last known. If they are right, no lookup is needed.</summary>
    public IReadOnlyList<IPEndPoint> Relays { get; init => field = Require.Ipv4(value); } = [];

    /// <summary>The key of a blind relay that carries the connection for as long as no direct path is found.</summary>
    public PublicKey? RelayThrough { get; init; }

    /// <summary>Whether to tell the server this machine's local addresses, and to try the server's. True by default.</summary>
    public bool UseLan { get; init; } = true;
}
