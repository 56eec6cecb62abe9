namespace Holepunch.Dht;

/// <summary>A request that we make, from the first datagram to its answer.</summary>
/// <param name="request">What to ask.</param>
/// <param name="to">Whom to ask.</param>
/// <param name="done">Gets the answer, or null when none came in time.</param>
internal sealed class Exchange(Request request, NodeAddress to, Action<Reply?> done)
{
    public Request Request { get; } = request;

    public NodeAddress To { get; } = to;

    public Action<Reply?> Done { get; } = done;

    /// <summary>The socket to ask from, when not the node's usual one.</summary>
    public DhtSocket? Socket { get; init; }

    /// <summary>Called once when the answer is later than answers usually are.</summary>
    public Action? Overdue { get; init; }

    /// <summary>The answer depends on a third party or a firewall, so its delay says nothing about the node asked.</summary>
    public bool IsIndirect => Request.Command is Command.PeerHandshake or Command.PeerHolepunch or Command.PingNat;

    public bool IsOverdue { get; set; }

    public bool IsEnded { get; set; }

    public ushort Transaction { get; set; }

    public int Attempts { get; set; }

    public TimeSpan StartedAt { get; set; }

    public Alarm? Alarm { get; set; }
}

/// <summary>An answer to an <see cref="Exchange"/>.</summary>
/// <param name="Message">The datagram.</param>
/// <param name="From">The node that sent it.</param>
/// <param name="NodeId">The node's id, if it gave the one that its address entitles it to.</param>
/// <param name="Socket">Where it arrived.</param>
internal sealed record Reply(Response Message, NodeAddress From, Bytes32? NodeId, DhtSocket Socket)
{
    public bool IsOk => Message.Error == RpcError.None;

    /// <summary>The value, unless the node reported an error.</summary>
    public byte[]? Value => IsOk ? Message.Value : null;

    /// <summary>Our address, as the node saw it.</summary>
    public NodeAddress SeenAs => Message.To;

    public WritePermit? Permit => NodeId is { } id && Message.Token is { } token ? new(From, id, token) : null;
}

/// <summary>What it takes to write to a node.</summary>
internal sealed record WritePermit(NodeAddress Node, Bytes32 NodeId, Bytes32 Token);

/// <summary>A request that we received.</summary>
internal sealed record Inquiry(Request Message, NodeAddress From, DhtSocket Socket);
