namespace Holepunch;

/// <summary>Settings for <see cref="HyperDht.ListenAsync"/>.</summary>
public sealed record DhtServerOptions
{
    /// <summary>The identity to listen as. The node's own by default.</summary>
    public KeyPair? KeyPair { get; init; }

    /// <summary>
    /// The firewall: a client for which it returns false, or throws, gets no answer. It holds up the whole node
    /// while it runs, so it must not block. By default everyone is allowed.
    /// </summary>
    public Func<PublicKey, bool>? AllowPeer { get; init; }

    /// <summary>The key of a blind relay that carries a connection for as long as no direct path is found.</summary>
    public PublicKey? RelayThrough { get; init; }

    /// <summary>Whether to tell clients this machine's local addresses, so that neighbours connect directly. True by default.</summary>
    public bool UseLan { get; init; } = true;
}
