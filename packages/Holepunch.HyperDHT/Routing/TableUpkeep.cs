namespace Holepunch.Dht;

/// <summary>Keeps the routing table alive. A node that still answers is never replaced, so a flood of newcomers cannot take the table over. Owned by the loop.</summary>
internal sealed class TableUpkeep(NodeLoop loop, RpcNode rpc)
{
    private const int MaxChecks = 10;
    private const int ChecksPerSweep = 5;

    private static readonly TimeSpan Fresh = TimeSpan.FromMinutes(1);

    private int _checks;

    public void OnHeard(NodeAddress address, Bytes32 id)
    {
        if (rpc.Table.Find(address) is { } known)
        {
            known.LastHeard = loop.Now;
            return;
        }

        var newcomer = new Contact(address, Contact.PositionOf(id)) { LastHeard = loop.Now };
        if (!rpc.Table.TryAdd(newcomer) && rpc.Table.StalestRivalOf(newcomer) is { } rival && IsStale(rival))
            Check(rival, successor: newcomer);
    }

    /// <summary>Another node says that this one is dead, which is only a reason to look.</summary>
    public void Suspect(NodeAddress address)
    {
        if (rpc.Table.Find(address) is { } contact && loop.Now - contact.LastHeard > RequestTracker.Timeout)
            Check(contact, successor: null);
    }

    /// <summary>Checks the nodes that have been silent longest.</summary>
    public void Sweep()
    {
        foreach (var contact in rpc.Table.Contacts.Where(IsStale).OrderBy(contact => contact.LastHeard).Take(ChecksPerSweep).ToArray())
            Check(contact, successor: null);
    }

    /// <summary>Looks for nodes where the table is thin. Others route through a persistent node, so it must know some everywhere.</summary>
    public void FillGaps() => Explore(new(rpc.Table.Gaps(loop.Random)));

    public void Refresh() => Explore(new([(ulong)loop.Random.NextInt64(long.MinValue, long.MaxValue), .. rpc.Id is null ? [] : rpc.Table.Gaps(loop.Random)]));

    private void Explore(Queue<ulong> positions)
    {
        if (positions.TryDequeue(out var position))
            new Query(rpc, Query.FindNode(position)) { Finished = _ => Explore(positions) }.Start();
    }

    private bool IsStale(Contact contact) => loop.Now - contact.LastHeard > Fresh;

    // Silence, or an answer without an id, takes the contact out of the table as it does for any request.
    private void Check(Contact contact, Contact? successor)
    {
        if (contact.IsBeingChecked || _checks == MaxChecks)
            return;

        contact.IsBeingChecked = true;
        _checks++;
        rpc.Requests.Send(new(new(Command.Ping), contact.Address, _ =>
        {
            contact.IsBeingChecked = false;
            _checks--;
            if (successor is not null)
                rpc.Table.TryAdd(successor);
        }));
    }
}
