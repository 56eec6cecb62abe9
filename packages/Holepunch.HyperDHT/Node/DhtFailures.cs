namespace Holepunch.Dht;

/// <summary>The wording of this package's errors.</summary>
internal static class DhtFailures
{
    public static HolepunchException BootstrapUnreachable(IReadOnlyList<BootstrapNode> bootstrap) => new(
        DhtErrors.BootstrapUnreachable,
        $"No DHT node answered{(bootstrap.Count > 0 ? $" at {string.Join(", ", bootstrap)}" : "")}. Check the bootstrap address, the network connection, and that UDP is allowed.");

    public static HolepunchException PeerNotFound(PublicKey key) => new(DhtErrors.PeerNotFound, $"No peer is listening on {key}. Check the key, and that the peer is running on the same DHT.");

    public static HolepunchException NotAKey(PublicKey key) => new(DhtErrors.PeerNotFound, $"No peer can listen on {key}, which is not a valid public key.");

    public static HolepunchException ConnectionFailed(string reason) => new(DhtErrors.PeerConnectionFailed, $"Could not connect to the peer: {reason}.");

    public static HolepunchException ServerError(string reason) => new(DhtErrors.ServerError, $"Could not connect to the peer: {reason}.");

    public static HolepunchException ServerIncompatible() => new(DhtErrors.ServerIncompatible, "The peer speaks another version of the protocol. Update the older side.");

    public static HolepunchException PunchFailed(string reason) => new(DhtErrors.HolepunchAborted, $"Could not punch a hole to the peer: {reason}. A relay would get around this.");

    public static HolepunchException ProbeTimeout() => new(DhtErrors.HolepunchProbeTimeout, "Could not punch a hole to the peer: too few DHT nodes answered to tell the kind of NAT. Try again.");

    public static HolepunchException DoubleRandomNats() => new(
        DhtErrors.DoubleRandomizedNats,
        "This machine is behind a random NAT and so is the peer, and no hole can be punched between two of those. Connect through a relay, or forward a UDP port at either end.");

    public static HolepunchException RelayFailed(string reason) => new(DhtErrors.RelayAborted, $"There is no direct path to the peer, and the relay failed: {reason}.");

    public static HolepunchException KeyPairAlreadyUsed(PublicKey key) => new(DhtErrors.KeyPairAlreadyUsed, $"This node already listens on {key}. Dispose that server, or use another key pair.");

    public static HolepunchException Suspended() => new(DhtErrors.Suspended, "The DHT node is suspended. Resume it first.");

    public static HolepunchException RequestFailed(NodeAddress node, RpcError? refusal) => refusal is null
        ? new(HolepunchErrors.RequestTimeout, $"The node at {node} did not answer.")
        : new(DhtErrors.RequestRefused, $"The node at {node} {(refusal == RpcError.UnknownCommand ? "does not know the command" : $"answered with error {(int)refusal}")}.");

    public static HolepunchException NotStored() => new(DhtErrors.NotStored, "No DHT node stored the record. The network needs at least one other persistent node.");

    public static HolepunchException StaleSequence(RpcError refusal, long sequence) => refusal == RpcError.SequenceTooLow
        ? new(DhtErrors.SequenceTooLow, $"The DHT holds a later version than {sequence}. Get the record, and put a higher sequence number.")
        : new(DhtErrors.SequenceReused, $"The DHT holds another value as version {sequence}. Put a higher sequence number.");
}
