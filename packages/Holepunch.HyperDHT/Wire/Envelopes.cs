using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>Which leg of the trip from client to server and back a relayed message is on.</summary>
internal enum Leg
{
    FromClient,
    FromServer,
    FromRelay,
    FromSecondRelay,
    Reply,
}

/// <summary>Carries a Noise message between client and server.</summary>
/// <param name="Leg">The leg of the trip.</param>
/// <param name="Noise">The Noise message.</param>
/// <param name="Peer">The other end as the relay saw it: the client, or in a reply the server.</param>
/// <param name="Relay">A second node to go through.</param>
internal sealed record HandshakeEnvelope(Leg Leg, byte[] Noise, NodeAddress? Peer = null, NodeAddress? Relay = null) : IWireMessage<HandshakeEnvelope>
{
    public static HandshakeEnvelope Read(ref CompactReader reader)
    {
        var flags = reader.ReadFlags();
        return new(
            (Leg)reader.ReadNumber(byte.MaxValue),
            reader.ReadBuffer().ToArray(),
            flags[0] ? reader.ReadAddress() : null,
            flags[1] ? reader.ReadAddress() : null);
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteFlags(Peer.HasValue, Relay.HasValue);
        writer.WriteNumber((int)Leg);
        writer.WriteBuffer(Noise);
        writer.WriteAddress(Peer);
        writer.WriteAddress(Relay);
    }
}

/// <summary>Carries an encrypted <see cref="PunchMessage"/> between client and server.</summary>
/// <param name="Leg">The leg of the trip.</param>
/// <param name="Session">Which of the server's handshakes it belongs to.</param>
/// <param name="Payload">The encrypted message.</param>
/// <param name="Peer">The other end as the relay sees it.</param>
internal sealed record PunchEnvelope(Leg Leg, long Session, byte[] Payload, NodeAddress? Peer) : IWireMessage<PunchEnvelope>
{
    public static PunchEnvelope Read(ref CompactReader reader)
    {
        var flags = reader.ReadFlags();
        return new((Leg)reader.ReadNumber(byte.MaxValue), reader.ReadNumber(), reader.ReadBuffer().ToArray(), flags[0] ? reader.ReadAddress() : null);
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteFlags(Peer.HasValue);
        writer.WriteNumber((int)Leg);
        writer.WriteNumber(Session);
        writer.WriteBuffer(Payload);
        writer.WriteAddress(Peer);
    }
}
