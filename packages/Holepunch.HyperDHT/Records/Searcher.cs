namespace Holepunch.Dht;

/// <summary>
/// The two shapes that every record operation has: read from the closest nodes, or find them and write.
/// Both fail their outcome when no node answers, and return how to stop them. Owned by the loop.
/// </summary>
internal sealed class Searcher(NodeLoop loop, RpcNode rpc, Membership membership, RecordHost ownRecords)
{
    private const int RememberedTargets = 1024;

    // A repeated query starts where the last one ended, and so takes two round trips.
    private readonly ExpiringCache<Bytes32, NodeAddress[]> _closest = new(loop, RememberedTargets, AnnouncementStore.Lifetime);

    public bool IsAlone => membership.IsAlone;

    /// <summary>Stops by itself once <paramref name="found"/> has ended the outcome.</summary>
    public Action Read<T>(Request request, Quorum quorum, Outcome<T> outcome, Action<byte[]> found, Action finished)
    {
        if (ownRecords.Read(request) is { } own)
            found(own);
        if (outcome.Task.IsCompleted)
            return () => { };

        Query? query = null;
        query = Search(request, quorum, outcome, _ => finished(), reply =>
        {
            if (reply.Value is { } value)
                found(value);
            if (outcome.Task.IsCompleted)
                query?.Stop();
        });
        return query.Stop;
    }

    public Action Ask(Request request, Outcome<bool> outcome, Action<Reply> replied) => Search(request, Quorum.Most, outcome, _ => outcome.Succeed(true), replied).Stop;

    public Action Write<T>(Request search, Outcome<T> outcome, Func<WritePermit, Request> compose, Action<IReadOnlyList<Reply>> finished)
    {
        Action? stopWriting = null;
        var query = Search(search, Quorum.Most, outcome, query => stopWriting = WriteTo(query.Permits, compose, finished));
        return () =>
        {
            query.Stop();
            stopWriting?.Invoke();
        };
    }

    public Action WriteTo(IEnumerable<WritePermit> permits, Func<WritePermit, Request> compose, Action<IReadOnlyList<Reply>> finished) =>
        new Commit(rpc, compose, finished).Start(permits).Stop;

    private Query Search<T>(Request request, Quorum quorum, Outcome<T> outcome, Action<Query> finished, Action<Reply>? replied = null)
    {
        var target = request.Target.GetValueOrDefault();
        return new Query(rpc, request)
        {
            Quorum = quorum,
            Replied = replied,
            Finished = query =>
            {
                _closest.Set(target, [.. query.Closest.Select(reply => reply.From)]);
                if (query.WasAnswered || IsAlone)
                    finished(query);
                else
                    outcome.Fail(membership.Unreachable());
            },
        }.Start(_closest.TryGet(target, out var closest) ? closest : null);
    }
}
