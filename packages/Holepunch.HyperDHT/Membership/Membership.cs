namespace Holepunch.Dht;

/// <summary>Joins the network and stays in it: through outages, sleep and changes of address. Owned by the loop.</summary>
internal sealed class Membership
{
    private const int TicksPerSweep = 8;
    private const int TicksPerRefresh = 60;

    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(30);

    private readonly NodeLoop _loop;
    private readonly RpcNode _rpc;
    private readonly Reachability _reachability;
    private readonly EntryPoints _entryPoints;
    private readonly HyperDhtOptions _options;
    private DateTimeOffset _lastTick;
    private Alarm? _tick;
    private bool _isJoining;
    private int _ticks;

    public Membership(NodeLoop loop, RpcNode rpc, Reachability reachability, HyperDhtOptions options)
    {
        (_loop, _rpc, _reachability, _options) = (loop, rpc, reachability, options);
        _entryPoints = new(loop, options);
        _ticks = loop.Random.Next(TicksPerRefresh / 2);
        rpc.EntryPoints = _entryPoints.Literal;
        rpc.Gone += _ => RejoinIf(IsOnline && loop.Now - rpc.LastHeard >= RequestTracker.Timeout);
        reachability.Moved += () => NetworkChanged?.Invoke();
        reachability.BecamePersistent += () => RejoinIf(true);
        ScheduleTick();
    }

    /// <summary>What peers know about this node may be out of date, so it should announce and look up again.</summary>
    public event Action? NetworkChanged;

    /// <summary>Whether any node answered the last attempt to join.</summary>
    public bool IsOnline { get; private set; }

    /// <summary>Whether the node was given no way into a network and nobody has found it.</summary>
    public bool IsAlone => _entryPoints.IsEmpty && _rpc.Table.Contacts.Count == 0;

    public void Join(Action? done = null)
    {
        _isJoining = true;
        Introduce(includeFallbacks: false, isOnline =>
        {
            isOnline &= _tick is not null;
            var cameOnline = isOnline && !IsOnline;
            (_isJoining, IsOnline) = (false, isOnline);
            if (isOnline && _rpc.PersistentAddress is not null)
                _rpc.Upkeep.FillGaps();
            if (cameOnline)
                NetworkChanged?.Invoke();
            done?.Invoke();
        });
    }

    public void Suspend()
    {
        _tick?.Cancel();
        (_tick, IsOnline) = (null, false);
    }

    public void Resume(Action done)
    {
        ScheduleTick();
        _reachability.OnWokeUp();
        IsOnline = false;
        Join(done);
    }

    /// <summary>The error for a query that no node answered.</summary>
    public HolepunchException Unreachable() => DhtFailures.BootstrapUnreachable(_options.Bootstrap);

    private void RejoinIf(bool condition)
    {
        if (condition && !_isJoining)
            Join();
    }

    private void Introduce(bool includeFallbacks, Action<bool> done) => _entryPoints.Resolve(includeFallbacks, resolved =>
    {
        if (includeFallbacks && resolved.All(_rpc.EntryPoints.Contains))
        {
            done(false);
            return;
        }

        if (resolved.Length > 0)
            _rpc.EntryPoints = [.. resolved, .. _entryPoints.Literal];
        FindNeighbours(isAnswered =>
        {
            if (isAnswered || includeFallbacks)
                done(isAnswered);
            else
                Introduce(includeFallbacks: true, done);
        });
    });

    // Asking for our own position fills the table, and puts a persistent node into its neighbours' tables.
    private void FindNeighbours(Action<bool> done)
    {
        var introducedAs = _rpc.PersistentAddress;
        var probe = _reachability.WantsProbe ? _reachability.StartProbe() : null;
        new Query(_rpc, Query.FindNode(_rpc.Table.Position))
        {
            Quorum = Quorum.Any,
            Replied = reply => probe?.Ask(reply.From),
            Finished = query =>
            {
                if (probe is null || !query.WasAnswered)
                {
                    done(query.WasAnswered);
                    return;
                }

                _reachability.OnProbed();
                probe.Seal(isPatient: _options.Mode == DhtMode.Persistent, () =>
                {
                    if (_rpc.PersistentAddress == introducedAs)
                        done(true);
                    else
                        FindNeighbours(done);
                });
            },
        }.Start(_rpc.Table.Contacts.Count < RoutingTable.K ? _rpc.EntryPoints : null);
    }

    private void ScheduleTick()
    {
        // The wall clock, because on most systems the steady one stops while the machine sleeps.
        _lastTick = _loop.Time.GetUtcNow();
        _tick = _loop.After(Tick, OnTick);
    }

    private void OnTick()
    {
        var wokeUp = _loop.Time.GetUtcNow() - _lastTick > LongestPause;
        ScheduleTick();
        if (wokeUp)
        {
            _reachability.OnWokeUp();
            IsOnline = false;
        }

        _ticks++;
        _reachability.PromoteIfDue();
        if (_ticks % TicksPerSweep == 0)
            _rpc.Upkeep.Sweep();

        var isRefreshDue = _ticks % TicksPerRefresh == 0;
        RejoinIf(!IsAlone && (!IsOnline || (isRefreshDue && (_reachability.WantsProbe || _rpc.Table.Contacts.Count < RoutingTable.K))));
        if (isRefreshDue && !_isJoining)
            _rpc.Upkeep.Refresh();
    }
}
