using System.Buffers.Binary;

namespace Holepunch.Dht;

/// <summary>Turns datagrams into requests and replies, and answers the routing commands itself. Owned by the loop.</summary>
internal sealed class RpcNode
{
    private const int MaxDelayedPings = 256;
    private const int MaxPingDelayMilliseconds = 10_000;
    private const int MaxHintsPerSecond = 10;

    private readonly NodeLoop _loop;
    private readonly SocketSet _sockets;
    private readonly TokenIssuer _tokens;
    private (long Second, int Count) _hints;
    private int _delayedPings;

    public RpcNode(NodeLoop loop, SocketSet sockets, DhtSocket serverSocket)
    {
        _loop = loop;
        _sockets = sockets;
        _tokens = new(loop);
        ServerSocket = serverSocket;
        ClientSocket = sockets.Open();
        Table = new((ulong)loop.Random.NextInt64(long.MinValue, long.MaxValue));
        Requests = new(loop, Transmit, OnGone);
        Upkeep = new(loop, this);
        sockets.Received = OnDatagram;
    }

    public event Action<Reply>? Replied;

    /// <summary>A node let a request time out.</summary>
    public event Action<NodeAddress>? Gone;

    /// <summary>Takes the commands above the routing layer, and returns false for one that it does not serve.</summary>
    public Func<Inquiry, bool>? Serve { get; set; }

    public RoutingTable Table { get; }

    public TableUpkeep Upkeep { get; }

    public RequestTracker Requests { get; }

    /// <summary>Kept quiet until it is known to be open: only then does an answer arriving on it prove that there is no firewall.</summary>
    public DhtSocket ServerSocket { get; }

    public DhtSocket ClientSocket { get; }

    public bool IsOpen { get; set; }

    public DhtSocket MainSocket => IsOpen ? ServerSocket : ClientSocket;

    /// <summary>Our address in other nodes' tables, or null while we are ephemeral.</summary>
    public NodeAddress? PersistentAddress
    {
        get;
        set
        {
            field = value;
            Id = value?.ComputeId();
            if (Id is { } id)
                Table.MoveTo(Contact.PositionOf(id));
        }
    }

    public Bytes32? Id { get; private set; }

    /// <summary>Where a query turns when no known node answers.</summary>
    public IReadOnlyList<NodeAddress> EntryPoints { get; set; } = [];

    public TimeSpan LastHeard { get; private set; }

    /// <summary>Answers a step of a query: with closer nodes, and a token for writing.</summary>
    public void AnswerQuery(Inquiry inquiry, byte[]? value) =>
        Answer(inquiry, new() { Value = value, Token = _tokens.Issue(inquiry.From), CloserNodes = CloserNodes(inquiry) });

    public void Answer(Inquiry inquiry, Response response, NodeAddress? to = null, DhtSocket? socket = null)
    {
        socket ??= inquiry.Socket;
        response = response with { Transaction = inquiry.Message.Transaction, To = to ?? inquiry.From, SenderId = IdOn(socket) };
        socket.Send(response.Encode(), response.To);
    }

    /// <summary>Passes a request on under the same transaction, so that an answer can find its way back without any state here.</summary>
    public void Forward(Inquiry inquiry, byte[] value, NodeAddress to, DhtSocket? socket = null)
    {
        socket ??= inquiry.Socket;
        socket.Send((inquiry.Message with { Value = value, To = to, Token = null, SenderId = IdOn(socket) }).Encode(), to);
    }

    /// <summary>Tells a node that one it pointed us to is dead.</summary>
    public void HintDown(NodeAddress referrer, NodeAddress dead)
    {
        var second = (long)_loop.Now.TotalSeconds;
        _hints = (second, _hints.Second == second ? _hints.Count + 1 : 1);
        if (_hints.Count > MaxHintsPerSecond)
            return;

        var value = new byte[NodeAddress.Size];
        dead.Write(value);
        Requests.Send(new(new(Command.DownHint, Value: value), referrer, _ => { }));
    }

    private Bytes32? IdOn(DhtSocket socket) => socket == ServerSocket ? Id : null;

    private NodeAddress[] CloserNodes(Inquiry inquiry) => inquiry.Message.Target is { } target ? Table.Closest(Contact.PositionOf(target)) : [];

    private void Transmit(Exchange exchange)
    {
        var socket = exchange.Socket ?? MainSocket;
        socket.Send((exchange.Request with { Transaction = exchange.Transaction, To = exchange.To, SenderId = IdOn(socket) }).Encode(), exchange.To);
    }

    private void OnGone(NodeAddress address)
    {
        if (MainSocket.IsUnbound)
            return;

        Table.Remove(address);
        Gone?.Invoke(address);
    }

    private void OnDatagram(DhtSocket socket, byte[] datagram, NodeAddress from)
    {
        if (datagram[0] == Request.Marker && WireFormat.Decode<Request>(datagram) is { } request)
            OnRequest(new(request, from, socket));
        else if (datagram[0] == Response.Marker && WireFormat.Decode<Response>(datagram) is { } response)
            OnResponse(response, from, socket);
        else
            _sockets.CountDropped();
    }

    private void OnResponse(Response response, NodeAddress from, DhtSocket socket)
    {
        if (Requests.Match(response.Transaction, from) is not { } exchange)
            return;

        LastHeard = _loop.Now;
        var reply = new Reply(response, from, Recognize(from, response.SenderId), socket);
        if (reply.NodeId is null)
            Table.Remove(from);
        Replied?.Invoke(reply);
        exchange.Done(reply);
    }

    private Bytes32? Recognize(NodeAddress from, Bytes32? claimedId)
    {
        if (claimedId is not { } id || id != from.ComputeId())
            return null;
        if (from != PersistentAddress)
            Upkeep.OnHeard(from, id);
        return id;
    }

    private void OnRequest(Inquiry inquiry)
    {
        var request = inquiry.Message;
        Recognize(inquiry.From, request.SenderId);
        if (request.Token is { } token && !_tokens.Accepts(token, inquiry.From))
        {
            Answer(inquiry, new() { Error = RpcError.InvalidToken, Token = _tokens.Issue(inquiry.From) });
            return;
        }

        switch (request)
        {
            case { Command: Command.Ping }:
                Answer(inquiry, new());
                break;
            case { Command: Command.PingNat, Value.Length: >= sizeof(ushort) }:
                Answer(inquiry, new(), inquiry.From with { Port = BinaryPrimitives.ReadUInt16LittleEndian(request.Value) });
                break;
            case { Command: Command.FindNode, Target: not null }:
                Answer(inquiry, new() { CloserNodes = CloserNodes(inquiry) });
                break;
            case { Command: Command.DownHint, Value.Length: >= NodeAddress.Size }:
                Upkeep.Suspect(NodeAddress.Read(request.Value));
                Answer(inquiry, new());
                break;
            case { Command: Command.DelayedPing, Value.Length: >= sizeof(uint) }:
                AnswerLater(inquiry, BinaryPrimitives.ReadUInt32LittleEndian(request.Value));
                break;
            case { Command: >= Command.Ping and <= Command.DelayedPing }:
                _sockets.CountDropped();
                break;
            default:
                if (Serve?.Invoke(inquiry) != true)
                    Answer(inquiry, new() { Error = RpcError.UnknownCommand, CloserNodes = CloserNodes(inquiry) });
                break;
        }
    }

    private void AnswerLater(Inquiry inquiry, uint milliseconds)
    {
        if (milliseconds > MaxPingDelayMilliseconds || _delayedPings == MaxDelayedPings)
            return;

        _delayedPings++;
        _loop.After(TimeSpan.FromMilliseconds(milliseconds), () =>
        {
            _delayedPings--;
            Answer(inquiry, new());
        });
    }
}
