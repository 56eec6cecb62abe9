namespace Holepunch.Dht;

/// <summary>
/// Writes to nodes that a query found, with the token that each gave. It is over when all have answered,
/// or when most have accepted and the rest are overdue. Owned by the loop.
/// </summary>
/// <param name="rpc">The node.</param>
/// <param name="compose">Makes the request for one node.</param>
/// <param name="finished">Gets the answers, refusals included.</param>
internal sealed class Commit(RpcNode rpc, Func<WritePermit, Request> compose, Action<IReadOnlyList<Reply>> finished)
{
    private readonly Dictionary<NodeAddress, Exchange> _unanswered = [];
    private readonly List<Reply> _replies = [];
    private bool _ended;

    /// <summary>A permit may be old: a node that rejects its token sends a new one.</summary>
    public Commit Start(IEnumerable<WritePermit> permits)
    {
        foreach (var permit in permits)
            Send(permit, mayRenewToken: true);
        FinishIfSettled();
        return this;
    }

    /// <summary>Also ends the repeats, which could otherwise undo the caller's next write.</summary>
    public void Stop()
    {
        _ended = true;
        foreach (var exchange in _unanswered.Values)
            rpc.Requests.Cancel(exchange);
    }

    private void Send(WritePermit permit, bool mayRenewToken)
    {
        var exchange = new Exchange(compose(permit) with { Token = permit.Token }, permit.Node, OnDone) { Overdue = FinishIfSettled };
        if (_unanswered.TryAdd(permit.Node, exchange))
            rpc.Requests.Send(exchange);

        void OnDone(Reply? reply)
        {
            _unanswered.Remove(permit.Node);
            if (mayRenewToken && reply is { Message.Error: RpcError.InvalidToken, Permit: { } renewed })
                Send(renewed, mayRenewToken: false);
            else if (reply is not null)
                _replies.Add(reply);
            FinishIfSettled();
        }
    }

    private void FinishIfSettled()
    {
        var mostAccepted = _replies.Count(reply => reply.IsOk) > _unanswered.Count;
        if (_ended || (_unanswered.Count > 0 && !(mostAccepted && _unanswered.Values.All(exchange => exchange.IsOverdue))))
            return;

        Stop();
        finished(_replies);
    }
}
