namespace Holepunch.Dht;

/// <summary>The wording of this package's errors.</summary>
internal static class DhtErrors
{
    public static HolepunchException BootstrapUnreachable(IReadOnlyList<BootstrapNode> bootstrap) => new(
        DhtErrorCodes.BootstrapUnreachable,
        $"No DHT node answered{(bootstrap.Count > 0 ? $" at {string.Join(", ", bootstrap)}" : "")}. Check the bootstrap address, the network connection, and that UDP is allowed.");

    public static HolepunchException PeerNotFound(PublicKey key) => new(DhtErrorCodes.PeerNotFound, $"No peer is listening on {key}. Check the key, and that the peer is running on the same DHT.");

    public static HolepunchException NotAKey(PublicKey key) => new(DhtErrorCodes.PeerNotFound, $"No peer can listen on {key}, which is not a valid public key.");

    public static HolepunchException ConnectionFailed(string reason) => new(DhtErrorCodes.PeerConnectionFailed, $"Could not connect to the peer: {reason}.");

    public static HolepunchException ServerError(string reason) => new(DhtErrorCodes.ServerError, $"Could not connect to the peer: {reason}.");

    public static HolepunchException ServerIncompatible() => new(DhtErrorCodes.ServerIncompatible, "The peer speaks another version of the protocol. Update the older side.");

    public static HolepunchException PunchFailed(string reason) => new(DhtErrorCodes.HolepunchAborted, $"Could not punch a hole to the peer: {reason}. A relay would get around this.");

    public static HolepunchException ProbeTimeout() => new(DhtErrorCodes.HolepunchProbeTimeout, "Could not punch a hole to the peer: too few DHT nodes answered to tell the kind of NAT. Try again.");

    public static HolepunchException DoubleRandomNats() => new(
        DhtErrorCodes.DoubleRandomizedNats,
        "This machine is behind a random NAT and so is the peer, and no hole can be punched between two of those. Connect through a relay, or forward a UDP port at either end.");

    public static HolepunchException RelayFailed(string reason) => new(DhtErrorCodes.RelayAborted, $"There is no direct path to the peer, and the relay failed: {reason}.");

    public static HolepunchException KeyPairAlreadyUsed(PublicKey key) => new(DhtErrorCodes.KeyPairAlreadyUsed, $"This node already listens on {key}. Dispose that server, or use another key pair.");

    public static HolepunchException Suspended() => new(DhtErrorCodes.Suspended, "The DHT node is suspended. Resume it first.");

    public static HolepunchException RequestFailed(NodeAddress node, RpcError? refusal) => refusal is null
        ? new(ErrorCodes.RequestTimeout, $"The node at {node} did not answer.")
        : new(DhtErrorCodes.RequestRefused, $"The node at {node} {(refusal == RpcError.UnknownCommand ? "does not know the command" : $"answered with error {(int)refusal}")}.");

    public static HolepunchException NotStored() => new(DhtErrorCodes.NotStored, "No DHT node stored the record. The network needs at least one other persistent node.");

    public static HolepunchException StaleSequence(RpcError refusal, long sequence) => refusal == RpcError.SequenceTooLow
        ? new(DhtErrorCodes.SequenceTooLow, $"The DHT holds a later version than {sequence}. Get the record, and put a higher sequence number.")
        : new(DhtErrorCodes.SequenceReused, $"The DHT holds another value as version {sequence}. Put a higher sequence number.");
}
