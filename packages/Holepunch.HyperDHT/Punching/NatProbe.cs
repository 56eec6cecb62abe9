namespace Holepunch.Dht;

/// <summary>Learns how the NAT maps one socket, by comparing the addresses that several nodes see it at. Owned by the loop.</summary>
internal sealed class NatProbe(RpcNode rpc, DhtSocket socket)
{
    private const int MaxWitnesses = 5;
    private const int Convincing = 3;

    private readonly List<Exchange> _asked = [];
    private readonly List<NodeAddress> _seenAs = [];
    private Action? _waiting;
    private bool _isFinished;

    /// <summary>Once known it stays fixed, because the peer plans by it.</summary>
    public NatKind Nat { get; private set; }

    public NodeAddress[] Addresses { get; private set; } = [];

    public void Start()
    {
        foreach (var witness in rpc.Table.MostRecentlyHeard().Concat(rpc.EntryPoints).Distinct().Take(MaxWitnesses).ToArray())
            _asked.Add(rpc.Requests.Send(new(new(Command.Ping), witness, OnDone) { Socket = socket, Overdue = Judge }));
        Judge();
    }

    /// <summary>Replaces any earlier callback, so that repeated messages from a peer pile nothing up.</summary>
    public void WhenFinished(Action callback)
    {
        if (_isFinished)
            callback();
        else
            _waiting = callback;
    }

    public void Stop()
    {
        _waiting = null;
        foreach (var exchange in _asked)
            rpc.Requests.Cancel(exchange);
    }

    private void OnDone(Reply? reply)
    {
        if (reply is not null)
            _seenAs.Add(reply.SeenAs);
        Judge();
    }

    private void Judge()
    {
        var (commonest, votes) = _seenAs.CountBy(address => address).DefaultIfEmpty().MaxBy(group => group.Value);
        var isClear = votes >= Convincing || (votes == 1 && _seenAs.Count >= Convincing);
        var isExhausted = _asked.TrueForAll(exchange => exchange.IsEnded || (exchange.IsOverdue && _seenAs.Count > 1));
        if (_isFinished || !(isClear || isExhausted))
            return;

        _isFinished = true;
        if (votes > 0)
        {
            Nat = votes * 2 > _seenAs.Count ? NatKind.Consistent : NatKind.Random;
            Addresses = [Nat == NatKind.Consistent ? commonest : new(_seenAs.CountBy(address => address.Host).MaxBy(group => group.Value).Key, 0)];
        }

        var waiting = _waiting;
        Stop();
        waiting?.Invoke();
    }
}
