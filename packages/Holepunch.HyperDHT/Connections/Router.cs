namespace Holepunch.Dht;

/// <summary>
/// Delivers handshakes and punch messages: to this node's own servers, or as the node in between, to servers that
/// have announced themselves here and so keep a path open from us. Owned by the loop.
/// </summary>
internal sealed class Router(NodeLoop loop, RpcNode rpc)
{
    private readonly Dictionary<Bytes32, Listener> _listeners = [];
    private readonly ExpiringCache<Bytes32, (PeerRecord Record, NodeAddress Server)> _routes = new(loop, AnnouncementStore.Capacity, AnnouncementStore.Lifetime);

    public IReadOnlyCollection<Listener> Listeners => _listeners.Values;

    public bool TryAdd(Listener listener) => _listeners.TryAdd(listener.PublicKey.ToTarget(), listener);

    public void Remove(Listener listener) => _listeners.Remove(listener.PublicKey.ToTarget());

    public void AddRoute(Bytes32 target, PeerRecord record, NodeAddress server) => _routes.Set(target, (record, server));

    public void RemoveRoute(Bytes32 target) => _routes.Remove(target);

    public NodeAddress? RouteTo(Bytes32 target) => _routes.TryGet(target, out var route) ? route.Server : null;

    public PeerRecord? RecordOf(Bytes32 target) => _listeners.TryGetValue(target, out var listener)
        ? new(listener.PublicKey, [])
        : _routes.TryGet(target, out var route) ? route.Record : null;

    /// <summary>Returns false for a command that is not about connecting.</summary>
    public bool Serve(Inquiry inquiry)
    {
        switch (inquiry.Message)
        {
            case { Command: Command.PeerHandshake, Target: { } target } when WireFormat.Decode<HandshakeEnvelope>(inquiry.Message.Value) is { } envelope:
                if (envelope.Leg != Leg.FromServer && _listeners.TryGetValue(target, out var listener))
                    Accept(inquiry, envelope, listener);
                else
                    PassOn(inquiry, envelope, target);
                return true;
            case { Command: Command.PeerHolepunch, Target: { } target } when WireFormat.Decode<PunchEnvelope>(inquiry.Message.Value) is { } envelope:
                if (envelope.Leg == Leg.FromRelay)
                    _listeners.GetValueOrDefault(target)?.OnPunchMessage(inquiry, envelope);
                else
                    PassOn(inquiry, envelope, target);
                return true;
            default:
                return false;
        }
    }

    private void Accept(Inquiry inquiry, HandshakeEnvelope envelope, Listener listener)
    {
        if (envelope.Leg == Leg.FromClient)
        {
            if (listener.OnHandshake(envelope.Noise, inquiry, relayedFrom: null) is { } direct)
                rpc.Answer(inquiry, new() { Value = new HandshakeEnvelope(Leg.Reply, direct.Answer).Encode() });
            return;
        }

        var back = envelope.Leg switch
        {
            Leg.FromRelay => inquiry.From,
            Leg.FromSecondRelay => envelope.Relay,
            _ => null,
        };
        if (back is { } relay && envelope.Peer is { } client && inquiry.From.CanReferTo(relay) && inquiry.From.CanReferTo(client)
            && listener.OnHandshake(envelope.Noise, inquiry, client) is { } connection)
        {
            // The client takes the address that the relay sees here as the one to punch toward.
            rpc.Forward(inquiry, new HandshakeEnvelope(Leg.FromServer, connection.Answer, client).Encode(), relay, connection.PunchSocket);
        }
    }

    private void PassOn(Inquiry inquiry, HandshakeEnvelope envelope, Bytes32 target)
    {
        switch (envelope.Leg)
        {
            case Leg.FromClient when (Named(inquiry, envelope.Relay) ?? RouteTo(target)) is { } next:
                rpc.Forward(inquiry, new HandshakeEnvelope(Leg.FromRelay, envelope.Noise, inquiry.From).Encode(), next);
                break;
            case Leg.FromClient:
                rpc.Answer(inquiry, new());
                break;
            case Leg.FromRelay when RouteTo(target) is { } server:
                rpc.Forward(inquiry, new HandshakeEnvelope(Leg.FromSecondRelay, envelope.Noise, envelope.Peer, inquiry.From).Encode(), server);
                break;
            case Leg.FromServer when Named(inquiry, envelope.Peer) is { } client:
                rpc.Answer(inquiry, new() { Value = new HandshakeEnvelope(Leg.Reply, envelope.Noise, inquiry.From).Encode() }, client);
                break;
        }
    }

    private void PassOn(Inquiry inquiry, PunchEnvelope envelope, Bytes32 target)
    {
        if (envelope.Leg == Leg.FromClient && (Named(inquiry, envelope.Peer) ?? RouteTo(target)) is { } server)
            rpc.Forward(inquiry, (envelope with { Leg = Leg.FromRelay, Peer = inquiry.From }).Encode(), server);
        else if (envelope.Leg == Leg.FromServer && Named(inquiry, envelope.Peer) is { } client)
            rpc.Answer(inquiry, new() { Value = (envelope with { Leg = Leg.Reply, Peer = inquiry.From }).Encode() }, client);
    }

    // Only a node that has offered to serve the network sends where a stranger tells it to.
    private NodeAddress? Named(Inquiry inquiry, NodeAddress? address) =>
        rpc.Id is not null && address is { } named && inquiry.From.CanReferTo(named) ? named : null;
}
