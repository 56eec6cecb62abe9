using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>
/// The value of an announce or unannounce request. Its signature covers the receiving node and that node's token,
/// so it cannot be replayed elsewhere or later.
/// </summary>
internal sealed record Announcement(PeerRecord? Peer, Bytes32? Refresh = null, byte[]? Signature = null, long Bump = 0) : IWireMessage<Announcement>
{
    /// <summary>Makes the signed request for one node.</summary>
    public static Request Compose(Command command, Bytes32 target, KeyPair keyPair, NodeAddress[] relays, WritePermit permit)
    {
        var unsigned = new Announcement(new PeerRecord(keyPair.PublicKey, relays));
        var signature = keyPair.Sign(unsigned.Signable(command, target, permit.NodeId, permit.Token));
        return new(command, target, (unsigned with { Signature = signature }).Encode());
    }

    public static Announcement Read(ref CompactReader reader)
    {
        var flags = reader.ReadFlags();
        return new(
            flags[0] ? PeerRecord.Read(ref reader) : null,
            flags[1] ? reader.ReadBytes32() : null,
            flags[2] ? reader.ReadFixed(KeyPair.SignatureSize).ToArray() : null,
            flags[3] ? reader.ReadNumber() : 0);
    }

    public bool IsSignedFor(Command command, Bytes32 target, Bytes32 nodeId, Bytes32 token) =>
        Peer is not null && KeyPair.Verify(Peer.PublicKey, Signable(command, target, nodeId, token), Signature);

    public void Write(CompactWriter writer)
    {
        writer.WriteFlags(Peer is not null, Refresh.HasValue, Signature is not null, Bump != 0);
        Peer?.Write(writer);
        writer.WriteBytes32(Refresh);
        writer.WriteFixed(Signature);
        if (Bump != 0)
            writer.WriteNumber(Bump);
    }

    private byte[] Signable(Command command, Bytes32 target, Bytes32 nodeId, Bytes32 token)
    {
        using var content = new CompactWriter();
        content.WriteBytes32(target);
        content.WriteBytes32(nodeId);
        content.WriteBytes32(token);
        Peer?.Write(content);
        content.WriteBytes32(Refresh);
        return Purposes.Signable(command, content.Written);
    }
}
