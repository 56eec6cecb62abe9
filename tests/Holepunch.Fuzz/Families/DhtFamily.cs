using Holepunch.Cryptography;
using Holepunch.Dht;
using Holepunch.Networking;
using Holepunch.Swarming;

namespace Holepunch.Fuzz;

/// <summary>DHT RPC, the HyperDHT and relay messages, LAN beacons, and a node that serves them on a simulated network.</summary>
internal static class DhtFamily
{
    private static readonly NodeAddress Here = new(0x14000001, 4000), There = new(0x14000002, 4000), Elsewhere = new(0x14000003, 4000);
    private static readonly KeyPair Owner = Fixed.KeyPair(1);
    private static readonly Bytes32 Token = Fixed.Bytes32(2), Hash = Owner.PublicKey.ToTarget();
    private static readonly PeerRecord Peer = new(Owner.PublicKey, [There, Elsewhere]);
    private static readonly SignedValue Value = SignedValue.Sign(Owner, 3, [1, 2, 3]);

    private static readonly HandshakePayload[] Greetings =
    [
        new() { StreamId = 7, Nat = NatKind.Open, Addresses = [There] },
        new() { StreamId = 7, Nat = NatKind.Consistent, Addresses = [There, Elsewhere], Punch = new(1, [new(Elsewhere, There)]), RelayThrough = new(Owner.PublicKey, Token), Relays = [Elsewhere] },
    ];

    private static readonly PunchMessage Punch = new() { Nat = NatKind.Consistent, Round = 1, IsPunching = true, Addresses = [Elsewhere], OpenedToward = Here, Token = Token, EchoedToken = Hash };

    public static Target[] Targets() =>
    [
        Message("request", Requests()),
        Message("response", new Response(), new Response { To = There, SenderId = Hash, Token = Token, CloserNodes = [Here, Elsewhere], Error = RpcError.InvalidToken, Value = [1] }),
        Message("announcement", new Announcement(Peer, Token, Value.Signature, 300)),
        Message("peer", Peer),
        Message("lookup", new LookupResult([Peer, Peer], 5)),
        Message("handshake-envelope", new HandshakeEnvelope(Leg.FromRelay, [1, 2, 3], There, Elsewhere)),
        Message("punch-envelope", new PunchEnvelope(Leg.FromClient, 1, [1, 2, 3], There)),
        Message("handshake", Greetings),
        Message("punch", Punch),
        Message("signed-value", Value),
        Message("mutable-put", new MutablePut(Owner.PublicKey, Value)),
        Message("mutable-get", new MutableGet(300)),
        Message("pair", new PairMessage(true, Token, 70_000)),
        Message("unpair", new UnpairMessage(Token)),
        new("beacon", [.. Beacon.Encode(Owner.PublicKey, 4000, [new(Token), new(Hash)]).Select(datagram => new Input(datagram))], input => Beacon.Decode(input.Bytes)?.Serves(new(Token)))
        {
            Documented = null,
            Share = 10,
        },
        new("node", [.. Requests().Chunk(6).Select(requests => new Input([.. requests.Select(request => request.Encode())]))], Serve) { Documented = null, IsSequence = true, Share = 10 },
        new("server", [.. Greetings.Select(greeting => new Input(greeting.Encode(), (Punch with { IsPunching = false }).Encode(), Punch.Encode()))], Accept)
        {
            Documented = null,
            IsSequence = true,
            Share = 2,
            Allowance = 16 << 20,
        },
    ];

    private static Target Message<T>(string name, params T[] seeds)
        where T : class, IWireMessage<T> =>
        new(name, [.. seeds.Select(seed => new Input(seed.Encode()))], input => WireFormat.Decode<T>(input.Bytes) is { } message ? Outcome.RoundTrip(message, WireFormat.Encode, bytes => WireFormat.Decode<T>(bytes)!) : null)
        {
            Documented = null,
            Share = 10,
        };

    private static Request[] Requests()
    {
        var permit = new WritePermit(Here, Here.ComputeId(), Token);
        return
        [
            Announcement.Compose(Command.Announce, Hash, Owner, [Elsewhere], permit) with { Token = Token },
            new(Command.FindPeer, Hash),
            new(Command.PeerHandshake, Hash, new HandshakeEnvelope(Leg.FromClient, [1, 2, 3], null, Elsewhere).Encode()),
            new(Command.PeerHandshake, Hash, new HandshakeEnvelope(Leg.FromServer, [1, 2, 3], Elsewhere).Encode()),
            new(Command.PeerHolepunch, Hash, new PunchEnvelope(Leg.FromClient, 1, [1, 2, 3], Elsewhere).Encode()),
            Announcement.Compose(Command.Unannounce, Hash, Owner, [], permit) with { Token = Token },

            Announcement.Compose(Command.Announce, Token, Owner, [Elsewhere], permit) with { Token = Token },
            new(Command.Lookup, Token),
            new(Command.MutablePut, Hash, new MutablePut(Owner.PublicKey, Value).Encode()) { Token = Token },
            new(Command.MutableGet, Hash, new MutableGet(1).Encode()),
            new(Command.ImmutablePut, Blake2b.Hash([1]), [1]) { Token = Token },
            new(Command.ImmutableGet, Blake2b.Hash([1])),

            new(Command.Ping) { SenderId = There.ComputeId(), To = Here },
            new(Command.PingNat, Value: [1, 1]),
            new(Command.FindNode, Hash),
            new(Command.DownHint, Value: Input.Write(writer => writer.WriteAddress(There))),
            new(Command.DelayedPing, Value: [100, 0, 0, 0]),
        ];
    }

    private static string Serve(Input input)
    {
        using var victim = new SimulatedNode(Here, There, Owner);
        var node = victim.Node;
        (node.Rpc.PersistentAddress, node.Rpc.IsOpen) = (Here, true);
        foreach (var datagram in input.Parts)
        {
            // A node's tokens are random, so the fixed one is let past that check.
            if (WireFormat.Decode<Request>(datagram) is { } request && request.Token == Token)
                victim.Step(() => node.Rpc.Serve!(victim.Inquiry(request)));
            else
                victim.Step(() => victim.Send(datagram));
        }

        return victim.Finish();
    }

    /// <summary>The first part is a client's handshake and the rest are its hole-punching messages, all properly encrypted.</summary>
    private static string Accept(Input input)
    {
        using var victim = new SimulatedNode(Here, There, Owner);
        var listener = new Listener(victim.Node, new(), _ => { }, () => { });
        var noise = new NoiseHandshake(NoisePattern.IK, isInitiator: true, Fixed.KeyPair(3), Owner.PublicKey, Purposes.Of(Command.PeerHandshake).Span);
        var inquiry = victim.Inquiry(new(Command.PeerHandshake, Hash));
        IncomingConnection? connection = null;
        victim.Step(() => connection = listener.OnHandshake(noise.WriteMessage(input.Bytes), inquiry, relayedFrom: Elsewhere));
        if (connection is null)
            return victim.Finish();

        noise.ReadMessage(connection.Answer);
        var cipher = new PunchCipher(noise.Session);
        foreach (var message in input.Parts.Skip(1).Select(part => WireFormat.Decode<PunchMessage>(part)).OfType<PunchMessage>())
            victim.Step(() => connection.OnPunchMessage(inquiry, new(Leg.FromRelay, connection.Session, cipher.Seal(message), Elsewhere)));
        return $"{connection.Link?.IsSettled} {connection.Link?.HasRelay} {victim.Finish()}";
    }
}
