using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>A server's answer to our handshake.</summary>
/// <param name="Session">The keys agreed on.</param>
/// <param name="Payload">What the server said.</param>
/// <param name="Reply">The datagram, from the node that carried it.</param>
/// <param name="Server">The server as that node sees it, or null when that node is the server.</param>
internal sealed record ServerAnswer(NoiseSession Session, HandshakePayload Payload, Reply Reply, NodeAddress? Server);

/// <summary>
/// Gets a handshake to a server: first through the nodes that it was last known at, and as soon as those are overdue,
/// through whichever the DHT names. Owned by the loop.
/// </summary>
internal sealed class HandshakeSearch(DhtNode node, KeyPair keyPair, PublicKey server, HandshakePayload greeting, Action<ServerAnswer> answered, Action<Exception> failed)
{
    private const int MaxHints = 4;
    private const int MaxNodes = 16;

    private readonly Bytes32 _target = server.ToTarget();
    private readonly DhtSocket _socket = node.Rpc.MainSocket;
    private readonly Dictionary<NodeAddress, Exchange> _asked = [];
    private (NoiseHandshake State, byte[] Message)? _noise;
    private Query? _query;
    private bool _isQueryFinished;
    private bool _isAnnounced;
    private bool _ended;

    public void Start(IEnumerable<NodeAddress> hints)
    {
        if (!TryBeginHandshake())
            return;

        foreach (var hint in hints.Where(hint => hint.IsUnicast).Distinct().Take(MaxHints))
            Ask(hint);
        Advance();
    }

    public void Stop()
    {
        _ended = true;
        _query?.Stop();
        foreach (var exchange in _asked.Values)
            node.Rpc.Requests.Cancel(exchange);
    }

    private bool TryBeginHandshake()
    {
        try
        {
            var state = new NoiseHandshake(NoisePattern.IK, isInitiator: true, keyPair, server, Purposes.Of(Command.PeerHandshake).Span);
            _noise = (state, state.WriteMessage(greeting.Encode()));
            return true;
        }
        catch (HolepunchException)
        {
            Fail(DhtFailures.NotAKey(server));
            return false;
        }
    }

    private void Ask(NodeAddress to)
    {
        var request = new Request(Command.PeerHandshake, _target, new HandshakeEnvelope(Leg.FromClient, _noise!.Value.Message).Encode());
        _asked[to] = node.Rpc.Requests.Send(new(request, to, OnDone) { Socket = _socket, Overdue = Advance });
    }

    private void Advance()
    {
        if (_ended)
            return;

        if (_query is null && _asked.Values.All(exchange => exchange.IsEnded || exchange.IsOverdue))
        {
            _query = new(node.Rpc, new(Command.FindPeer, _target)) { Quorum = Quorum.All, Replied = OnQueryReply, Finished = OnQueryFinished };
            _query.Start(_asked.Keys);
        }
        else if (_isQueryFinished && _asked.Values.All(exchange => exchange.IsEnded))
        {
            Fail(_isAnnounced ? DhtFailures.ConnectionFailed("it is announced, but has gone away or does not accept this key")
                : _query!.WasAnswered || node.Membership.IsAlone ? DhtFailures.PeerNotFound(server)
                : node.Membership.Unreachable());
        }
    }

    private void OnQueryReply(Reply reply)
    {
        if (WireFormat.Decode<PeerRecord>(reply.Value)?.PublicKey != server)
            return;

        _isAnnounced = true;
        if (_asked.Count < MaxNodes && _asked.GetValueOrDefault(reply.From) is null or { IsEnded: true })
            Ask(reply.From);
    }

    private void OnQueryFinished(Query query)
    {
        _isQueryFinished = true;
        Advance();
    }

    private void OnDone(Reply? reply)
    {
        if (WireFormat.Decode<HandshakeEnvelope>(reply?.Value) is not { Leg: Leg.Reply } envelope)
        {
            Advance();
            return;
        }

        var state = _noise!.Value.State;
        byte[] payload;
        try
        {
            payload = state.ReadMessage(envelope.Noise);
        }
        catch (HolepunchException)
        {
            StartOver();
            return;
        }

        Stop();
        if (WireFormat.Decode<HandshakePayload>(payload) is { } decoded)
            answered(new(state.Session, decoded, reply!, envelope.Peer));
        else
            failed(DhtFailures.ServerError("its handshake is malformed"));
    }

    // A forged answer spoils the Noise state. One lying node must not spoil the connection, so the others get a new handshake.
    private void StartOver()
    {
        TryBeginHandshake();
        foreach (var exchange in _asked.Values.Where(exchange => !exchange.IsEnded).ToArray())
        {
            node.Rpc.Requests.Cancel(exchange);
            Ask(exchange.To);
        }

        Advance();
    }

    private void Fail(Exception error)
    {
        Stop();
        failed(error);
    }
}
