using System.Buffers.Binary;

namespace Holepunch.Dht;

/// <summary>Who must have answered before a query stops waiting for nodes that are overdue.</summary>
internal enum Quorum
{
    Any,

    /// <summary>Two majorities overlap, so a lookup meets an announce that did not wait either.</summary>
    Most,

    /// <summary>For what only a few nodes hold, so that "not found" is true.</summary>
    All,
}

/// <summary>
/// Walks toward a target, asking the closest known nodes for closer ones until the closest twenty have answered.
/// A node that is overdue gives up its turn at once. Owned by the loop.
/// </summary>
internal sealed class Query(RpcNode rpc, Request request)
{
    private const int Concurrency = 10;

    // Nodes that keep naming ever closer ones must not keep a query going for ever.
    private const int MaxRequests = 400;

    private readonly ulong _target = Contact.PositionOf(request.Target.GetValueOrDefault());
    private readonly List<Candidate> _byDistance = [];
    private readonly HashSet<NodeAddress> _seen = [];
    private int _awaited;
    private bool _triedEntryPoints;
    private bool _ended;

    private enum State
    {
        New,
        Asked,
        Overdue,
        Answered,
        Useless,
    }

    public Quorum Quorum { get; init; } = Quorum.Most;

    /// <summary>Gets every answer, errors included.</summary>
    public Action<Reply>? Replied { get; init; }

    public Action<Query>? Finished { get; init; }

    public bool WasAnswered { get; private set; }

    public int Requests { get; private set; }

    /// <summary>The answers of the closest nodes that store records, the closest first.</summary>
    public IEnumerable<Reply> Closest => Answered.Select(candidate => candidate.Reply!);

    /// <summary>Leave to write to the closest nodes.</summary>
    public IEnumerable<WritePermit> Permits => Closest.Select(reply => reply.Permit).OfType<WritePermit>();

    /// <summary>How many nodes in a row it took to reach the closest one.</summary>
    public int Hops => Answered.FirstOrDefault()?.Hops ?? 0;

    private IEnumerable<Candidate> Answered => _byDistance.Where(candidate => candidate.State == State.Answered).Take(RoutingTable.K);

    public static Request FindNode(ulong position)
    {
        Span<byte> target = stackalloc byte[Bytes32.Size];
        BinaryPrimitives.WriteUInt64BigEndian(target, position);
        return new(Command.FindNode, new Bytes32(target));
    }

    public Query Start(IEnumerable<NodeAddress>? seeds = null)
    {
        AddAll((seeds ?? []).Concat(rpc.Table.Closest(_target)), referrer: null);
        Advance();
        return this;
    }

    /// <summary>Requests under way run on, so that the table still learns which nodes are dead.</summary>
    public void Stop() => _ended = true;

    private void AddAll(IEnumerable<NodeAddress> addresses, Candidate? referrer)
    {
        foreach (var address in addresses)
        {
            if (!(referrer?.Address ?? address).CanReferTo(address) || address == rpc.PersistentAddress || !_seen.Add(address))
                continue;

            var candidate = new Candidate(address, Contact.PositionOf(address.ComputeId()) ^ _target, referrer);
            var index = _byDistance.FindIndex(other => other.Distance > candidate.Distance);
            _byDistance.Insert(index < 0 ? _byDistance.Count : index, candidate);
        }
    }

    private void Advance()
    {
        if (_ended)
            return;

        int answered = 0, open = 0, overdue = 0;
        foreach (var candidate in _byDistance)
        {
            if (candidate.State == State.New && _awaited < Concurrency)
                Ask(candidate);

            answered += candidate.State == State.Answered ? 1 : 0;
            open += candidate.State is State.New or State.Asked ? 1 : 0;
            overdue += candidate.State == State.Overdue ? 1 : 0;
            if (answered + open == RoutingTable.K)
                break;
        }

        if (open > 0)
            return;

        if (!WasAnswered && !_triedEntryPoints)
        {
            _triedEntryPoints = true;
            AddAll(rpc.EntryPoints, referrer: null);
            Advance();
        }
        else if (overdue == 0 || (Quorum == Quorum.Any && WasAnswered) || (Quorum == Quorum.Most && answered > overdue))
        {
            _ended = true;
            Finished?.Invoke(this);
        }
    }

    private void Ask(Candidate candidate)
    {
        if (Requests == MaxRequests)
        {
            candidate.State = State.Useless;
            return;
        }

        Requests++;
        Move(candidate, rpc.Requests.IsSilent(candidate.Address) ? State.Overdue : State.Asked);
        rpc.Requests.Send(new(request, candidate.Address, reply => OnDone(candidate, reply))
        {
            Overdue = () =>
            {
                Move(candidate, State.Overdue);
                Advance();
            },
        });
    }

    private void OnDone(Candidate candidate, Reply? reply)
    {
        if (reply is null && candidate.Referrer is { } referrer)
            rpc.HintDown(referrer.Address, candidate.Address);
        if (_ended)
            return;

        candidate.Reply = reply;
        Move(candidate, reply is { IsOk: true, NodeId: not null } ? State.Answered : State.Useless);
        if (reply is not null)
        {
            WasAnswered = true;
            AddAll(reply.Message.CloserNodes.Take(RoutingTable.K), candidate);
            Replied?.Invoke(reply);
        }

        Advance();
    }

    private void Move(Candidate candidate, State state)
    {
        _awaited += (state == State.Asked ? 1 : 0) - (candidate.State == State.Asked ? 1 : 0);
        candidate.State = state;
    }

    private sealed class Candidate(NodeAddress address, ulong distance, Candidate? referrer)
    {
        public NodeAddress Address { get; } = address;

        public ulong Distance { get; } = distance;

        public Candidate? Referrer { get; } = referrer;

        public int Hops { get; } = (referrer?.Hops ?? 0) + 1;

        public State State { get; set; }

        public Reply? Reply { get; set; }
    }
}
