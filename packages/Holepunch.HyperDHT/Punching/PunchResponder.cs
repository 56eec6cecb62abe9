using System.Buffers.Binary;
using Holepunch.Cryptography;

namespace Holepunch.Dht;

/// <summary>The server's side of negotiating a punch. Owned by the loop.</summary>
internal sealed class PunchResponder(DhtNode node, PeerLink link, Puncher puncher, PunchCipher cipher, Presence presence)
{
    private readonly Bytes32 _tokenKey = Bytes32.Random();
    private uint? _verifiedHost;
    private long _round;

    public DhtSocket Socket => puncher.Socket;

    public bool IsPunching => puncher.IsPunching;

    public void OnMessage(Inquiry inquiry, PunchEnvelope envelope)
    {
        if (link.IsSettled || envelope.Peer is not { } client || !inquiry.From.CanReferTo(client)
            || cipher.Open(envelope.Payload) is not { } remote || remote.Round < _round)
        {
            return;
        }

        _round = remote.Round;
        if (remote.Error != PeerError.None)
        {
            Answer(inquiry, client, new() { Error = PeerError.Aborted });
            link.GiveUpDirect(DhtFailures.PunchFailed("the peer gave up"));
            return;
        }

        // Only our own relays are believed about where the client is.
        Bytes32? token = presence.IsRelay(inquiry.From) ? TokenFor(client) : null;
        if (token is not null && remote.EchoedToken == token)
            _verifiedHost = client.Host;

        puncher.Probe.WhenFinished(() => Answer(inquiry, client, React(remote, client) with { Token = token, EchoedToken = remote.Token }));
    }

    private PunchMessage React(PunchMessage remote, NodeAddress client)
    {
        // The client has opened its NAT toward the right address already, so one knock may be all it takes.
        if (puncher.Probe.Nat == NatKind.Consistent && remote.OpenedToward is { } opened && puncher.Probe.Addresses.Contains(opened))
            puncher.Knock(client);

        var error = PeerError.None;
        if (remote.IsPunching && !puncher.IsPunching)
        {
            if (!puncher.TryTakeTurn(remote.Nat))
                error = PeerError.TryLater;
            else if (!puncher.Start(remote, client, isVerified: _verifiedHost == client.Host))
                error = PeerError.Aborted;
        }

        if (error == PeerError.Aborted)
            puncher.GiveBackTurn();
        return new() { Error = error, Nat = puncher.Probe.Nat, Addresses = puncher.Probe.Addresses, IsPunching = puncher.IsPunching };
    }

    private void Answer(Inquiry inquiry, NodeAddress client, PunchMessage message) =>
        node.Rpc.Forward(inquiry, new PunchEnvelope(Leg.FromServer, 0, cipher.Seal(message with { Round = _round }), client).Encode(), inquiry.From, Socket);

    private Bytes32 TokenFor(NodeAddress client)
    {
        Span<byte> host = stackalloc byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32BigEndian(host, client.Host);
        return Blake2b.Hash(host, _tokenKey.Span);
    }
}
