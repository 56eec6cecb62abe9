using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>A peer's key, and nodes that can pass a handshake to it.</summary>
internal sealed record PeerRecord(PublicKey PublicKey, NodeAddress[] Relays) : IWireMessage<PeerRecord>
{
    public const int MinSize = Bytes32.Size + 1;
    public const int MaxRelays = 3;

    public static PeerRecord Read(ref CompactReader reader) => new(new(reader.ReadBytes32()), reader.ReadAddresses());

    public void Write(CompactWriter writer)
    {
        writer.WriteBytes32(PublicKey.Bytes);
        writer.WriteAddresses(Relays);
    }
}

/// <summary>The peers that a node holds for a topic.</summary>
/// <param name="Peers">The announcements.</param>
/// <param name="Bump">The latest time, in Unix milliseconds, that an announcer attached to the topic.</param>
internal sealed record LookupResult(IReadOnlyList<PeerRecord> Peers, long Bump) : IWireMessage<LookupResult>
{
    /// <summary>The most peers in one answer, so that it fits a datagram.</summary>
    public const int MaxPeers = 20;

    public static LookupResult Read(ref CompactReader reader)
    {
        var peers = new PeerRecord[reader.ReadCount(PeerRecord.MinSize)];
        for (var i = 0; i < peers.Length; i++)
            peers[i] = PeerRecord.Read(ref reader);
        return new(peers, reader.IsAtEnd ? 0 : reader.ReadNumber());
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber(Peers.Count);
        foreach (var peer in Peers)
            peer.Write(writer);
        writer.WriteNumber(Bump);
    }
}
