using Holepunch.Swarming;

namespace Holepunch;

/// <summary>A connection to a peer. If the peer reconnects, that is a new one.</summary>
public sealed class SwarmPeer
{
    private readonly KnownPeer _peer;

    internal SwarmPeer(KnownPeer peer, SecretStream stream) => (_peer, Stream) = (peer, stream);

    /// <summary>The peer's identity.</summary>
    public PublicKey PublicKey => Stream.RemotePublicKey;

    /// <summary>The encrypted stream. Its <see cref="SecretStream.Completion"/> says when the connection is over.</summary>
    public SecretStream Stream { get; }

    /// <summary>Whether this side dialled.</summary>
    public bool IsClient => Stream.IsInitiator;

    /// <summary>Whether the swarm would redial at once, and ahead of others, if the connection were lost.</summary>
    public bool IsPrioritized => _peer.IsPrioritized;

    /// <summary>The topics, of those joined as a client, under which lookups have found the peer so far.</summary>
    public IReadOnlyList<Topic> Topics => _peer.Topics;
}
