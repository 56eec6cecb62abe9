using System.Numerics;

namespace Holepunch.Dht;

/// <summary>Connects to a server: shakes hands, then takes the cheapest path that both ends' firewalls allow. Owned by the loop.</summary>
internal sealed class OutgoingConnection
{
    private static readonly TimeSpan PassiveTimeout = TimeSpan.FromSeconds(10);

    private readonly DhtNode _node;
    private readonly PublicKey _server;
    private readonly DhtConnectOptions _options;
    private readonly HandshakePayload _greeting;
    private readonly HandshakeSearch _search;

    public OutgoingConnection(DhtNode node, PublicKey server, DhtConnectOptions options, Action<PeerLink> opened, Action<Exception> failed)
    {
        (_node, _server, _options) = (node, server, options);
        Link = new(node, opened, failed);
        _greeting = node.Greeting(Link, options.UseLan, options.RelayThrough);
        _search = new(node, options.KeyPair ?? node.KeyPair, server, _greeting, OnAnswer, Link.End);
        Link.Settled += _search.Stop;
    }

    public PeerLink Link { get; }

    /// <summary>Off for the connection to a relay itself, so that relays cannot send us round in circles.</summary>
    public bool FollowsRelayOffers { get; init; } = true;

    public OutgoingConnection Start()
    {
        NodeAddress[] ownRoute = _node.Router.RouteTo(_server.ToTarget()) is { } route ? [route] : [];
        var known = _node.KnownRelays.TryGet(_server, out var remembered) ? remembered : [];
        _search.Start([.. ownRoute, .. _options.Relays.Select(NodeAddress.From), .. known]);
        return this;
    }

    private void OnAnswer(ServerAnswer answer)
    {
        var payload = answer.Payload;
        if (payload is not { IsUnderstood: true, Error: PeerError.None, StreamId: { } streamId })
        {
            Link.End(payload.IsUnderstood && payload.Error != PeerError.VersionMismatch ? DhtFailures.ServerError("it refused the handshake") : DhtFailures.ServerIncompatible());
            return;
        }

        var (socket, via) = (answer.Reply.Socket, answer.Reply.From);
        _node.KnownRelays.Set(_server, [.. payload.Relays.Where(via.CanReferTo).Take(PeerRecord.MaxRelays).DefaultIfEmpty(via)]);
        Link.Secure(answer.Session, streamId);
        if (Link.IsSettled)
            return;

        if (answer.Server is not { } server)
        {
            Link.UseDirect(socket, via);
        }
        else if (!via.CanReferTo(server))
        {
            Link.End(DhtFailures.ConnectionFailed($"the node in between reported the impossible address {server}"));
        }
        else if (payload.Nat == NatKind.Open || payload.Punch is not { Routes.Length: > 0 } offer)
        {
            Link.UseDirect(socket, payload.Addresses.FirstOrDefault(address => address.IsUnicast && !address.IsPrivate, server));
        }
        else if (_greeting.Nat == NatKind.Open)
        {
            // A server that hears we are open connects to us.
            _node.Loop.After(PassiveTimeout, () => Link.GiveUpDirect(DhtFailures.ConnectionFailed("it did not connect to our open port")));
        }
        else
        {
            CrossFirewalls(answer, server, offer);
        }
    }

    private void CrossFirewalls(ServerAnswer answer, NodeAddress server, PunchOffer offer)
    {
        if (FollowsRelayOffers && (answer.Payload.RelayThrough ?? _greeting.RelayThrough) is { } relay)
            Link.UseRelay(relay, isOurOffer: answer.Payload.RelayThrough is null);

        var lanPing = _options.UseLan && answer.Reply.SeenAs.Host == server.Host ? TryLan(answer, server) : null;
        new PunchInitiator(_node, Link, answer, server, offer) { LanPing = lanPing }.Start();
    }

    // Routers often cannot loop a packet back to their own network, so neighbours need each other's local address.
    private Exchange? TryLan(ServerAnswer answer, NodeAddress server)
    {
        var ourHosts = _node.Sockets.LocalHosts;
        var nearest = answer.Payload.Addresses
            .Where(address => server.CanReferTo(address) && !(address.Port == _node.Rpc.ServerSocket.Port && ourHosts.Contains(address.Host)))
            .OrderByDescending(address => ourHosts.Max(host => BitOperations.LeadingZeroCount(host ^ address.Host)))
            .FirstOrDefault();
        if (!nearest.IsUnicast)
            return null;

        var ping = _node.Rpc.Requests.Send(new(new(Command.Ping), nearest, reply =>
        {
            if (reply is not null)
                Link.UseDirect(reply.Socket, nearest);
        }));
        Link.Settled += () => _node.Rpc.Requests.Cancel(ping);
        return ping;
    }
}
