namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that a <see cref="HyperDht"/> reports.</summary>
public static class DhtErrors
{
    /// <summary>No DHT node answers, so nothing can be said about any peer.</summary>
    public const string BootstrapUnreachable = "BOOTSTRAP_UNREACHABLE";

    /// <summary>The DHT answers, and no server listens on the key.</summary>
    public const string PeerNotFound = "PEER_NOT_FOUND";

    /// <summary>A server is announced, but did not answer or could not be reached.</summary>
    public const string PeerConnectionFailed = "PEER_CONNECTION_FAILED";

    /// <summary>The server refused the handshake, or sent a malformed one.</summary>
    public const string ServerError = "SERVER_ERROR";

    /// <summary>The server speaks another version of the protocol.</summary>
    public const string ServerIncompatible = "SERVER_INCOMPATIBLE";

    /// <summary>Hole punching found no path.</summary>
    public const string HolepunchAborted = "HOLEPUNCH_ABORTED";

    /// <summary>One end could not tell what kind of NAT it is behind.</summary>
    public const string HolepunchProbeTimeout = "HOLEPUNCH_PROBE_TIMEOUT";

    /// <summary>Both ends are behind random NATs, and no relay was offered.</summary>
    public const string DoubleRandomizedNats = "HOLEPUNCH_DOUBLE_RANDOMIZED_NATS";

    /// <summary>The blind relay was the only path, and failed.</summary>
    public const string RelayAborted = "RELAY_ABORTED";

    /// <summary>The node already has a server on the key pair.</summary>
    public const string KeyPairAlreadyUsed = "KEYPAIR_ALREADY_USED";

    /// <summary>The node is suspended.</summary>
    public const string Suspended = "SUSPENDED";

    /// <summary>A node refused an application's own command, or does not know it.</summary>
    public const string RequestRefused = "REQUEST_REFUSED";

    /// <summary>No node stored the announcement or record.</summary>
    public const string NotStored = "NOT_STORED";

    /// <summary>The DHT holds another value under the same sequence number.</summary>
    public const string SequenceReused = "SEQ_REUSED";

    /// <summary>The DHT holds a higher sequence number.</summary>
    public const string SequenceTooLow = "SEQ_TOO_LOW";
}
