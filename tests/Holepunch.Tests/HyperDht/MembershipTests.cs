using System.Net;
using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using Holepunch.TestSupport.Simulation;

namespace Holepunch.Tests;

[NonParallelizable]
public class MembershipTests
{
    private static readonly Topic Topic = new(Bytes32.Random());

    private SimulatedDht _sim;

    [SetUp]
    public void CreateSimulation() => _sim = new();

    [Test]
    public void A_node_learns_its_kind_of_NAT([Values(NatKind.Open, NatKind.Consistent, NatKind.Random)] NatKind nat) => _sim.Run(10, async () =>
    {
        var dht = await _sim.StartPeerAsync(nat);

        var status = await dht.GetStatusAsync();

        Assert.That((status.Nat, status.IsOnline, status.IsPersistent), Is.EqualTo((nat, true, false)));
        Assert.That(status.PublicEndPoint.Address, Is.EqualTo(SimulatedDht.RouterOf(dht).PublicAddress));
    });

    [Test]
    public void An_adaptive_node_turns_persistent_after_twenty_minutes_if_it_is_open() => _sim.Run(5, async () =>
    {
        var open = await _sim.StartAsync(_sim.PeerOptions() with { Mode = DhtMode.Adaptive });
        var firewalled = await _sim.StartAsync(_sim.PeerOptions(NatKind.Consistent) with { Mode = DhtMode.Adaptive });

        await _sim.DelayAsync(19 * 60);
        Assert.That((await open.GetStatusAsync()).IsPersistent, Is.False);
        await _sim.DelayAsync(2 * 60);

        Assert.That((await _sim.Nodes[0].GetStatusAsync()).KnownNodes, Does.Contain((await open.GetStatusAsync()).PublicEndPoint));
        Assert.That((await firewalled.GetStatusAsync()).IsPersistent, Is.False);
    });

    [Test]
    public void A_persistent_node_finds_its_own_address() => _sim.Run(5, async () =>
    {
        var dht = await _sim.StartAsync(_sim.PeerOptions() with { Mode = DhtMode.Persistent });

        Assert.That((await _sim.Nodes[3].GetStatusAsync()).KnownNodes, Does.Contain((await dht.GetStatusAsync()).PublicEndPoint));
    });

    [Test]
    public void A_silent_bootstrap_node_has_its_own_error() => _sim.Run(1, async () =>
    {
        var running = await _sim.StartPeerAsync();
        SimulatedDht.RouterOf(_sim.Nodes[0]).IsUnplugged = true;
        var (options, start) = (_sim.PeerOptions(), _sim.Clock.Elapsed);

        var error = await _sim.StartAsync(options).FailsWithAsync(DhtErrors.BootstrapUnreachable);

        Assert.That(error.Message, Does.Contain($"{options.Bootstrap[0]}"));
        Assert.That((_sim.Clock.Elapsed - start).TotalSeconds, Is.LessThan(4.5));
        await running.ConnectAsync(KeyPair.Generate().PublicKey).FailsWithAsync(DhtErrors.BootstrapUnreachable);
        await running.LookupAsync(Topic).ToListAsync().AsTask().FailsWithAsync(DhtErrors.BootstrapUnreachable);
        await running.AnnounceAsync(Topic).FailsWithAsync(DhtErrors.BootstrapUnreachable);
    });

    [Test]
    public void A_name_is_resolved_only_when_its_address_fails([Values] bool isAddressRight) => _sim.Run(3, async () =>
    {
        var options = _sim.PeerOptions();
        var (right, lookups) = (options.Bootstrap[0], 0);

        var dht = await _sim.StartAsync(options with
        {
            Bootstrap = [BootstrapNode.Parse($"{(isAddressRight ? right.Host : "192.0.2.1")}@dht.example:{right.Port}")],
            ResolveHost = _ => Task.FromResult<IPAddress[]>(++lookups > 0 ? [right.Address] : []),
        });

        Assert.That((await dht.GetStatusAsync()).KnownNodes, Has.Count.EqualTo(3));
        Assert.That(lookups, Is.EqualTo(isAddressRight ? 0 : 1));
    });

    [Test]
    public void Nodes_known_from_an_earlier_run_stand_in_for_a_dead_bootstrap_node() => _sim.Run(5, async () =>
    {
        var known = (await (await _sim.StartPeerAsync()).GetStatusAsync()).KnownNodes;
        SimulatedDht.RouterOf(_sim.Nodes[0]).IsUnplugged = true;

        var dht = await _sim.StartAsync(_sim.PeerOptions() with { KnownNodes = known });

        Assert.That((await dht.GetStatusAsync()).KnownNodes, Has.Count.EqualTo(4));
    });

    [Test]
    public void A_server_that_starts_offline_announces_itself_when_the_network_comes() => _sim.Run(5, async () =>
    {
        var router = _sim.AddRouter(NatKind.Consistent);
        router.IsUnplugged = true;
        var dht = await _sim.StartAsync(_sim.PeerOptions(router) with { RequireBootstrap = false });
        var server = await dht.ListenAsync();
        Assert.That((await dht.GetStatusAsync()).IsOnline, Is.False);

        router.IsUnplugged = false;

        await _sim.UntilAsync(() => server.Relays.Count == 3, limitSeconds: 15);
        Assert.That(await _sim.Nodes[0].FindPeerAsync(server.PublicKey), Is.True);
    });

    [Test]
    public void Dead_nodes_cost_little_time_and_leave_the_table() => _sim.Run(10, async () =>
    {
        foreach (var node in _sim.Nodes.Skip(7))
            SimulatedDht.RouterOf(node).IsUnplugged = true;
        var start = _sim.Clock.Elapsed;

        var (announcer, seeker) = (await _sim.StartPeerAsync(), await _sim.StartPeerAsync());
        await announcer.AnnounceAsync(Topic);

        Assert.That(await seeker.LookupAsync(Topic).ToListAsync(), Has.Count.EqualTo(1));
        Assert.That((_sim.Clock.Elapsed - start).TotalSeconds, Is.LessThan(1.5));
        await _sim.DelayAsync(150);
        Assert.That((await _sim.Nodes[0].GetStatusAsync()).KnownNodes, Has.Count.EqualTo(6));
    });

    [Test]
    public void A_server_outlives_its_relays_and_its_address() => _sim.Run(12, async () =>
    {
        var dht = await _sim.StartPeerAsync(NatKind.Consistent);
        var client = await _sim.StartPeerAsync(NatKind.Consistent);
        var server = await dht.ListenAsync();
        _ = server.EchoAsync();

        foreach (var relay in _sim.Nodes.Select(SimulatedDht.RouterOf).Where(router => server.Relays.Any(relay => relay.Address.Equals(router.PublicAddress))))
            relay.IsUnplugged = true;
        await _sim.DelayAsync(15);
        Assert.That(await (await client.ConnectAsync(server.PublicKey)).AskAsync("hello"), Is.EqualTo("hello"));

        _sim.Renumber(SimulatedDht.RouterOf(dht));
        await _sim.DelayAsync(10);
        Assert.That(await (await client.ConnectAsync(server.PublicKey)).AskAsync("hello"), Is.EqualTo("hello"));
    });

    [Test]
    public void A_node_that_slept_stops_storing_and_says_so() => _sim.Run(3, async () =>
    {
        var clock = new SleepyClock(_sim.Clock);
        var dht = await _sim.StartAsync(_sim.PeerOptions() with { Mode = DhtMode.Adaptive, TimeProvider = clock });
        await _sim.DelayAsync(21 * 60);
        Assert.That((await dht.GetStatusAsync()).IsPersistent, Is.True);
        var changed = dht.NetworkChanged.FirstAsync().ToTask();

        clock.Slept = TimeSpan.FromHours(8);

        Assert.That(await changed, Has.Property(nameof(DhtStatus.IsPersistent)).False.And.Property(nameof(DhtStatus.IsOnline)).True);
    });

    [Test]
    public void A_suspended_node_is_silent_and_unannounced_until_it_resumes([Values(NatKind.Open, NatKind.Consistent)] NatKind nat) => _sim.Run(5, async () =>
    {
        var (dht, client) = (await _sim.StartPeerAsync(nat), await _sim.StartPeerAsync());
        var server = await dht.ListenAsync();
        _ = server.EchoAsync();
        var stream = await client.ConnectAsync(server.PublicKey);
        var links = _sim.Nodes.Select(node => _sim.Network.LinkBetween(SimulatedDht.RouterOf(dht).PublicAddress, SimulatedDht.RouterOf(node).PublicAddress)).ToArray();

        await dht.SuspendAsync();
        var sent = links.Sum(link => link.Offered);
        await stream.RemoteEnded;
        await dht.AnnounceAsync(Topic).FailsWithAsync(DhtErrors.Suspended);
        await _sim.DelayAsync(600);
        Assert.That(links.Sum(link => link.Offered), Is.EqualTo(sent));
        Assert.That(await client.FindPeerAsync(server.PublicKey), Is.False);

        await dht.ResumeAsync();
        await _sim.UntilAsync(() => server.Relays.Count == 3, limitSeconds: 1);
        Assert.That(await (await client.ConnectAsync(server.PublicKey)).AskAsync("hello"), Is.EqualTo("hello"));
    });

    [Test]
    public void Disposal_waits_two_seconds_for_a_dead_network_and_aborting_not_at_all([Values] bool aborts) => _sim.Run(5, async () =>
    {
        var dht = await _sim.StartPeerAsync();
        await dht.ListenAsync();
        SimulatedDht.RouterOf(dht).IsUnplugged = true;
        var start = _sim.Clock.Elapsed;

        await (aborts ? dht.AbortAsync() : dht.DisposeAsync().AsTask());

        Assert.That((_sim.Clock.Elapsed - start).TotalSeconds, Is.EqualTo(aborts ? 0 : 2).Within(0.2));
    });

    [Test]
    public void An_announcement_expires_unless_repeated_and_can_be_withdrawn_late() => _sim.Run(4, async () =>
    {
        var (dht, other) = (await _sim.StartPeerAsync(), KeyPair.Generate());
        await dht.AnnounceAsync(Topic);
        await dht.AnnounceAsync(Topic, other);

        await _sim.DelayAsync(19 * 60);
        await dht.UnannounceAsync(Topic, other);
        Assert.That((await dht.LookupAsync(Topic).SingleAsync()).PublicKey, Is.EqualTo(dht.KeyPair.PublicKey));

        await _sim.DelayAsync(2 * 60);
        Assert.That(await dht.LookupAsync(Topic).ToListAsync(), Is.Empty);
    });

    /// <summary>While a machine sleeps, its wall clock moves on and its timers do not.</summary>
    private sealed class SleepyClock(TimeProvider clock) : TimeProvider
    {
        public TimeSpan Slept { get; set; }

        public override long TimestampFrequency => clock.TimestampFrequency;

        public override long GetTimestamp() => clock.GetTimestamp();

        public override DateTimeOffset GetUtcNow() => clock.GetUtcNow() + Slept;

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period) => clock.CreateTimer(callback, state, dueTime, period);
    }
}
