namespace Holepunch.Swarming;

/// <summary>The topics that a swarm has joined. Its lock guards the workers' state too.</summary>
internal sealed class TopicSet(HyperDht dht, KeyPair keyPair, SwarmListener listener, PeerSet peers)
{
    private static readonly TimeSpan LeaveLimit = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly Dictionary<Topic, TopicWorker> _workers = [];
    private bool _isSuspended;
    private bool _isClosed;

    public IReadOnlyList<PeerDiscovery> Places
    {
        get
        {
            lock (_gate)
                return [.. _workers.Values.SelectMany(worker => worker.Places)];
        }
    }

    public PeerDiscovery Join(Topic topic, bool client, bool server)
    {
        RequireRole(client, server);
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isClosed, typeof(Hyperswarm));
            if (!_workers.TryGetValue(topic, out var worker))
                _workers[topic] = worker = new(_gate, dht.TimeProvider, peers.Logger, new(dht, keyPair, listener, peers, topic), () => _workers.Remove(topic)) { IsSuspended = _isSuspended };

            var place = new PeerDiscovery(this, worker) { IsClient = client, IsServer = server };
            worker.Places.Add(place);
            worker.Request(isForced: true);
            return place;
        }
    }

    public Task<Exception?> CurrentRound(TopicWorker worker, PeerDiscovery place)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(!worker.Places.Contains(place), place);
            return worker.Round;
        }
    }

    public Task<Exception?>[] CurrentRounds()
    {
        lock (_gate)
            return [.. _workers.Values.Where(worker => worker.Places.Count > 0).Select(worker => worker.Round)];
    }

    public Task<Exception?> Refresh(TopicWorker worker, PeerDiscovery place, bool client, bool server)
    {
        RequireRole(client, server);
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(!worker.Places.Contains(place), place);
            (place.IsClient, place.IsServer) = (client, server);
            return worker.Request(isForced: true);
        }
    }

    public void RefreshAll()
    {
        lock (_gate)
        {
            foreach (var worker in _workers.Values)
                worker.Request(isForced: true);
        }
    }

    public Task SuspendAsync()
    {
        lock (_gate)
        {
            SetSuspended(true);
            return Bounded(Task.WhenAll(_workers.Values.Select(worker => worker.WindDown())));
        }
    }

    public void Resume()
    {
        lock (_gate)
            SetSuspended(false);
        RefreshAll();
    }

    public void OnPeerLost(IEnumerable<Topic> topics)
    {
        lock (_gate)
        {
            foreach (var topic in topics)
                _workers.GetValueOrDefault(topic)?.OnPeerLost();
        }
    }

    public Task LeaveAsync(TopicWorker worker, PeerDiscovery place)
    {
        lock (_gate)
            return Bounded(worker.Places.Remove(place) ? worker.WindDown() : worker.Round);
    }

    public Task LeaveAsync(Topic topic)
    {
        lock (_gate)
            return _workers.TryGetValue(topic, out var worker) ? Bounded(Vacate(worker)) : Task.CompletedTask;
    }

    public Task CloseAsync()
    {
        lock (_gate)
        {
            _isClosed = true;
            return Bounded(Task.WhenAll(_workers.Values.Select(Vacate)));
        }
    }

    private static Task Vacate(TopicWorker worker)
    {
        worker.Places.Clear();
        return worker.WindDown();
    }

    private static void RequireRole(bool client, bool server)
    {
        if (!client && !server)
            throw new ArgumentException("Join a topic as a client, a server or both.", nameof(server));
    }

    private void SetSuspended(bool isSuspended)
    {
        _isSuspended = isSuspended;
        foreach (var worker in _workers.Values)
            worker.IsSuspended = isSuspended;
    }

    private async Task Bounded(Task leaving) => await leaving.WaitAsync(LeaveLimit, dht.TimeProvider).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
