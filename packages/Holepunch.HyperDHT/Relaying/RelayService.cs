using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>A blind relay: joins the streams of two peers that bring the same token, and passes on packets that it cannot read. Owned by the loop.</summary>
internal sealed class RelayService(DhtNode node)
{
    private const int MaxSessions = 4096;
    private const int MaxPairingsPerSession = 64;

    private readonly HashSet<Session> _sessions = [];
    private readonly Dictionary<Bytes32, Side> _waiting = [];

    public void Accept(PeerLink link)
    {
        var session = new Session(this, node.Loop, link);
        var options = new ProtomuxChannelOptions(PairMessage.Protocol) { Id = link.Stream!.RemotePublicKey.Span.ToArray() };
        if (_sessions.Count < MaxSessions && Protomux.From(link.Stream).Open(options, session) is not null)
            _sessions.Add(session);
        else
            link.End(DhtFailures.RelayFailed("it is full"));
    }

    public void Close()
    {
        foreach (var session in _sessions.ToArray())
            Drop(session);
    }

    private void Pair(Session session, PairMessage request)
    {
        var side = new Side(session, request);
        if (!_sessions.Contains(session) || session.Sides.Count == MaxPairingsPerSession || session.Sides.ContainsKey(request.Token))
            return;

        if (!_waiting.TryGetValue(request.Token, out var other))
        {
            _waiting[request.Token] = session.Sides[request.Token] = side;
        }
        else if (other.Request.IsInitiator != request.IsInitiator)
        {
            _waiting.Remove(request.Token);
            session.Sides[request.Token] = side;
            Join(side, other);
        }
    }

    private void Join(Side first, Side second)
    {
        var (firstStream, secondStream) = (StreamToward(first), StreamToward(second));
        firstStream.RelayTo(secondStream);
        secondStream.RelayTo(firstStream);
        foreach (var side in (Side[])[first, second])
            side.Session.Channel?.Send(PairMessage.Type, (side.Request with { StreamId = side.Stream!.Id }).Encode());
    }

    // Peers send from the socket of their connection to us. Connecting at once means that no first packet is lost.
    private UdxStream StreamToward(Side side)
    {
        var path = side.Session.Link.Udx;
        var stream = side.Stream = node.Udx.CreateStream();
        stream.Connect(path.Socket!, side.Request.StreamId, path.RemoteEndPoint!);
        node.Loop.When(stream.Completion, () => Remove(side));
        return stream;
    }

    private void Remove(Side side)
    {
        var token = side.Request.Token;
        if (side.Session.Sides.GetValueOrDefault(token) == side)
            side.Session.Sides.Remove(token);
        if (_waiting.GetValueOrDefault(token) == side)
            _waiting.Remove(token);
        side.Stream?.Abort();
    }

    private void Drop(Session session)
    {
        _sessions.Remove(session);
        foreach (var side in session.Sides.Values.ToArray())
            Remove(side);
        _ = session.Link.Stream!.DisposeAsync().AsTask();
    }

    private sealed class Side(Session session, PairMessage request)
    {
        public Session Session { get; } = session;

        public PairMessage Request { get; } = request;

        public UdxStream? Stream { get; set; }
    }

    /// <summary>One peer's connection to the relay. Its handler methods come from the muxer's thread.</summary>
    private sealed class Session(RelayService relay, NodeLoop loop, PeerLink link) : IChannelHandler
    {
        public PeerLink Link { get; } = link;

        public Dictionary<Bytes32, Side> Sides { get; } = [];

        public ProtomuxChannel? Channel { get; private set; }

        public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake) => loop.Post(() => Channel = channel);

        // Waiting for the loop keeps a peer that floods us from filling its queue.
        public ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload) => new(loop.PostAsync(() =>
        {
            if (type == PairMessage.Type && WireFormat.Decode<PairMessage>(payload.Span) is { } pair)
                relay.Pair(this, pair);
            else if (type == UnpairMessage.Type && WireFormat.Decode<UnpairMessage>(payload.Span) is { } unpair && Sides.TryGetValue(unpair.Token, out var side))
                relay.Remove(side);
        }));

        public void OnClosed(ChannelCloseReason reason) => loop.Post(() => relay.Drop(this));
    }
}
