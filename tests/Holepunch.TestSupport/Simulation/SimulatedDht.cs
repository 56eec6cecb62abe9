using System.Diagnostics;
using System.Net;

namespace Holepunch.TestSupport.Simulation;

/// <summary>
/// DHT nodes and peers on a <see cref="SimulatedNetwork"/>. Secret streams and swarms hop to the thread pool, so the
/// clock stops every few virtual milliseconds until the pool is idle. Nothing else may use the pool meanwhile.
/// </summary>
public sealed class SimulatedDht
{
    private static readonly TimeSpan PauseEvery = TimeSpan.FromMilliseconds(5);

    private readonly Random _random;
    private readonly List<HyperDht> _started = [];
    private int _lastHost;
    private int _idleThreads;

    public SimulatedDht(int seed = 1, LinkProfile links = null)
    {
        _random = new(seed);
        Network = new(seed, links);
    }

    public SimulatedNetwork Network { get; }

    public VirtualClock Clock => Network.Clock;

    /// <summary>The persistent nodes. The first is the bootstrap node.</summary>
    public List<HyperDht> Nodes { get; } = [];

    public static HomeRouter RouterOf(HyperDht dht) => (HomeRouter)((SimulatedMachine)dht.Node.Options.Network).Gateway;

    /// <summary>Starts the persistent nodes, runs the scenario, and fails if any node's state machines threw.</summary>
    public void Run(int nodes, Func<Task> scenario)
    {
        _idleThreads = Enumerable.Range(0, 10).Min(_ =>
        {
            Thread.Sleep(1);
            return BusyThreads();
        });
        WaitForThePool();
        Clock.Run(async () =>
        {
            // Joining a few at a time is quicker, and lets each find the nodes that came before it.
            while (Nodes.Count < nodes)
                Nodes.AddRange(await Task.WhenAll(Enumerable.Range(0, Math.Min(nodes - Nodes.Count, 1 + (Nodes.Count / 20))).Select(_ => StartNodeAsync())));
            await scenario();
        });

        if (_started.Select(dht => dht.Node.Loop.Fault).FirstOrDefault(fault => fault is not null) is { } fault)
            throw new InvalidOperationException("A node's loop caught an exception.", fault);
    }

    public HomeRouter AddRouter(NatKind kind) => new(Clock, new(_random.Next()), kind, NextAddress(20));

    /// <summary>Options for a peer on a new machine, behind a new router.</summary>
    public HyperDhtOptions PeerOptions(NatKind nat = NatKind.Open) => PeerOptions(AddRouter(nat), isPublic: nat == NatKind.Open);

    /// <summary>Options for a peer on a new machine behind a router that others may share.</summary>
    public HyperDhtOptions PeerOptions(HomeRouter router, bool isPublic = false) => new()
    {
        Bootstrap = [.. Nodes.Take(1).Select(node => new BootstrapNode(new IPEndPoint(RouterOf(node).PublicAddress, node.LocalEndPoint.Port)))],
        BindAddress = IPAddress.Any,
        Mode = DhtMode.Ephemeral,
        Network = Network.AddMachine(isPublic ? $"{router.PublicAddress}" : NextAddress(10), router),
        TimeProvider = Clock,
        Random = new(_random.Next()),
        ResolveHost = host => throw new InvalidOperationException($"The simulation has no name server for {host}."),
    };

    public Task<HyperDht> StartPeerAsync(NatKind nat = NatKind.Open) => StartAsync(PeerOptions(nat));

    public async Task<HyperDht> StartAsync(HyperDhtOptions options) => Watch(await HyperDht.StartAsync(options));

    public async Task<Hyperswarm> StartSwarmAsync(NatKind nat = NatKind.Open, HyperswarmOptions options = null)
    {
        var swarm = await Hyperswarm.StartAsync((options ?? new()) with { Dht = PeerOptions(nat) });
        Watch(swarm.Dht);
        return swarm;
    }

    /// <summary>Gives a router a new public address, as a provider does overnight.</summary>
    public void Renumber(HomeRouter router)
    {
        lock (Network.Lock)
        {
            router.Renumber(NextAddress(20));
            Network.AddMachine(NextAddress(10), router);
        }
    }

    /// <summary>Waits in virtual time, and returns how long it took.</summary>
    public async Task<TimeSpan> UntilAsync(Func<bool> condition, double limitSeconds = 300)
    {
        var start = Clock.Elapsed;
        while (!condition())
        {
            if ((Clock.Elapsed - start).TotalSeconds > limitSeconds)
                throw new TimeoutException($"The condition did not hold within {limitSeconds} virtual seconds.");
            await Clock.DelayAsync(TimeSpan.FromMilliseconds(20));
        }

        return Clock.Elapsed - start;
    }

    public Task DelayAsync(double seconds) => Clock.DelayAsync(TimeSpan.FromSeconds(seconds));

    private static int BusyThreads()
    {
        ThreadPool.GetMaxThreads(out var most, out _);
        ThreadPool.GetAvailableThreads(out var available, out _);
        return most - available;
    }

    private Task<HyperDht> StartNodeAsync()
    {
        var router = AddRouter(NatKind.Open);
        return StartAsync(PeerOptions(router, isPublic: true) with { Mode = DhtMode.Persistent, PublicAddress = router.PublicAddress });
    }

    private HyperDht Watch(HyperDht dht)
    {
        lock (_started)
            _started.Add(dht);
        return dht;
    }

    private string NextAddress(int network)
    {
        var host = Interlocked.Increment(ref _lastHost);
        return $"{network}.0.{host >> 8}.{host & 255}";
    }

    private void WaitForThePool()
    {
        var started = Stopwatch.GetTimestamp();
        while (ThreadPool.PendingWorkItemCount > 0 || BusyThreads() > _idleThreads || ThreadPool.PendingWorkItemCount > 0)
        {
            // A thread that stays busy this long belongs to the test runner.
            if (Stopwatch.GetElapsedTime(started) > TimeSpan.FromSeconds(5))
                _idleThreads = BusyThreads();
            Thread.Yield();
        }

        _idleThreads = Math.Min(_idleThreads, BusyThreads());
        Clock.Schedule(PauseEvery, WaitForThePool);
    }
}
