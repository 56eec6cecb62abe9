namespace Holepunch.Dht;

/// <summary>
/// Keeps a server findable. It announces the server to the three nodes closest to its key, and checks on them
/// often enough to keep the NAT open for the handshakes that they pass on. Owned by the loop.
/// </summary>
internal sealed class Presence(DhtNode node, KeyPair keyPair)
{
    private static readonly TimeSpan CheckInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RefreshInterval = TimeSpan.FromMinutes(5);

    private readonly Bytes32 _target = keyPair.PublicKey.ToTarget();
    private readonly List<Action> _waiting = [];

    // Clients may still be negotiating through a relay that has since been replaced.
    private readonly ExpiringCache<NodeAddress, bool> _recentRelays = new(node.Loop, 16, 3 * RefreshInterval);
    private WritePermit[] _holders = [];
    private NodeAddress[] _closest = [];
    private Query? _query;
    private Commit? _commit;
    private Alarm? _check;
    private TimeSpan _refreshedAt;
    private bool _isRefreshing;
    private volatile NodeAddress[] _relays = [];

    public ServerRoute[] Routes { get; private set; } = [];

    /// <summary>Where clients should send handshakes, the best first. Readable from any thread.</summary>
    public NodeAddress[] Relays => _relays;

    public bool IsWithdrawn { get; private set; }

    public bool IsRelay(NodeAddress address) => _recentRelays.TryGet(address, out _);

    /// <summary>Announces anew, whatever is under way.</summary>
    public void Refresh(Action? done = null)
    {
        if (IsWithdrawn)
        {
            done?.Invoke();
            return;
        }

        Halt();
        if (done is not null)
            _waiting.Add(done);
        _isRefreshing = true;
        _query = new Query(node.Rpc, new(Command.FindPeer, _target)) { Finished = Announce };
        _query.Start(_closest);
    }

    public void Withdraw(Action done)
    {
        (IsWithdrawn, Routes, _relays) = (true, [], []);
        Halt();
        ReleaseWaiters();
        _commit = Unannounce(_holders, done);
        _holders = [];
    }

    /// <summary>Undoes <see cref="Withdraw"/>.</summary>
    public void Reinstate()
    {
        IsWithdrawn = false;
        Refresh();
    }

    private void Halt()
    {
        _query?.Stop();
        _commit?.Stop();
        _check?.Cancel();
    }

    private void Announce(Query query)
    {
        WritePermit[] chosen = [.. query.Permits.Take(PeerRecord.MaxRelays)];
        if (chosen.Length > 0)
        {
            Unannounce(_holders.ExceptBy(chosen.Select(permit => permit.Node), permit => permit.Node), () => { });
            _holders = chosen;
            _closest = [.. query.Closest.Select(reply => reply.From)];
        }

        _commit = new(node.Rpc, permit => Announcement.Compose(Command.Announce, _target, keyPair, [], permit), OnAnnounced);
        _commit.Start(chosen);
    }

    private void OnAnnounced(IReadOnlyList<Reply> replies)
    {
        Routes = [.. replies.Where(reply => reply.IsOk).Select(reply => new ServerRoute(reply.From, reply.SeenAs))];
        foreach (var route in Routes)
            _recentRelays.Set(route.Relay, true);

        NodeAddress[] direct = node.Reachability.OpenAddress is { } open ? [open] : [];
        _relays = [.. direct.Concat(Routes.Select(route => route.Relay)).Take(PeerRecord.MaxRelays)];
        (_isRefreshing, _refreshedAt) = (false, node.Loop.Now);
        _check = node.Loop.After(CheckInterval, Check);
        ReleaseWaiters();
    }

    private void Check()
    {
        var couldHaveMore = Routes.Length < Math.Min(PeerRecord.MaxRelays, node.Rpc.Table.Contacts.Count);
        if (couldHaveMore || node.Loop.Now - _refreshedAt >= RefreshInterval)
        {
            Refresh();
            return;
        }

        _check = node.Loop.After(CheckInterval, Check);
        foreach (var route in Routes)
        {
            // Asking for our own record also shows a relay that has restarted, and a NAT that has moved us.
            node.Rpc.Requests.Send(new(new(Command.FindPeer, _target), route.Relay, reply =>
            {
                if (!_isRefreshing && Routes.Contains(route) && (reply?.Value is null || reply.SeenAs != route.Server))
                    Refresh();
            }));
        }
    }

    private Commit Unannounce(IEnumerable<WritePermit> holders, Action done) =>
        new Commit(node.Rpc, permit => Announcement.Compose(Command.Unannounce, _target, keyPair, [], permit), _ => done()).Start(holders);

    private void ReleaseWaiters()
    {
        var waiting = _waiting.ToArray();
        _waiting.Clear();
        foreach (var done in waiting)
            done();
    }
}
