using System.Collections.Concurrent;
using Holepunch.TestSupport.Simulation;

namespace Holepunch.Tests;

[NonParallelizable]
public class SwarmRecoveryTests
{
    private static readonly Topic Topic = new(Bytes32.Random());

    private SimulatedDht _sim;

    [SetUp]
    public void CreateSimulation() => _sim = new();

    [Test]
    public void Peers_that_dial_each_other_at_once_end_with_one_connection([Values(NatKind.Open, NatKind.Consistent)] NatKind nat, [Values(0, 10, 25, 45, 70, 100)] int headStart) => _sim.Run(5, async () =>
    {
        var (first, second) = (await _sim.StartSwarmAsync(nat), await _sim.StartSwarmAsync(nat));
        var opened = new ConcurrentBag<SwarmPeer>();
        using var one = first.Connected.Subscribe(opened.Add);
        using var other = second.Connected.Subscribe(opened.Add);
        await Task.WhenAll(first.ListenAsync(), second.ListenAsync());

        first.JoinPeer(second.KeyPair.PublicKey);
        await _sim.DelayAsync(headStart / 1000.0);
        second.JoinPeer(first.KeyPair.PublicKey);
        await _sim.DelayAsync(20);

        Assert.That(first.Connections.Single().Stream.HandshakeHash.ToArray(), Is.EqualTo(second.Connections.Single().Stream.HandshakeHash.ToArray()));
        Assert.That(opened, Has.Count.EqualTo(2));
    });

    [Test]
    public void A_client_finds_a_server_that_crashed_and_came_back([Values] bool withSameKey) => _sim.Run(5, async () =>
    {
        var crashed = await JoinAsync(client: false);
        var client = await JoinAsync(server: false);
        var lost = client.Connections.Single();

        Unplug(crashed);
        var restarted = await JoinAsync(client: false, options: new() { KeyPair = withSameKey ? crashed.KeyPair : null });

        await _sim.UntilAsync(() => restarted.Connections.Count == 1 && client.Connections is [var peer] && peer != lost, limitSeconds: 30);
        Assert.That(await lost.Stream.Completion, Is.InstanceOf<HolepunchException>());
    });

    [Test]
    public void A_client_that_crashed_and_came_back_takes_its_old_place_at_once() => _sim.Run(5, async () =>
    {
        var server = await JoinAsync(client: false, options: new() { MaxPeers = 1 });
        var crashed = await JoinAsync(server: false);
        await _sim.UntilAsync(() => server.Connections.Count == 1);
        var lost = server.Connections.Single();

        Unplug(crashed);
        await JoinAsync(server: false, options: new() { KeyPair = crashed.KeyPair });

        await _sim.UntilAsync(() => server.Connections is [var peer] && peer != lost, limitSeconds: 1);
        Assert.That(((HolepunchException)await lost.Stream.Completion).Code, Is.EqualTo("DUPLICATE_CONNECTION"));
    });

    [Test]
    public void A_client_finds_a_server_that_joins_later() => _sim.Run(5, async () =>
    {
        var client = await JoinAsync(server: false);
        await _sim.DelayAsync(5);

        await JoinAsync(client: false);

        Assert.That(await _sim.UntilAsync(() => client.Connections.Count == 1), Is.LessThan(TimeSpan.FromSeconds(10)));
    });

    [Test]
    public void Killing_one_of_three_leaves_the_others_connected() => _sim.Run(5, async () =>
    {
        var (killed, first, second) = (await JoinAsync(), await JoinAsync(), await JoinAsync());
        var kept = second.Connections.Single(peer => peer.PublicKey == first.KeyPair.PublicKey);

        Unplug(killed);
        await _sim.UntilAsync(() => first.Connections.Count == 1 && second.Connections.Count == 1, limitSeconds: 30);

        _ = first.Connections.Single().Stream.EchoAsync();
        Assert.That(await kept.Stream.AskAsync("hello"), Is.EqualTo("hello"));
    });

    [Test]
    public void Peers_meet_again_after_an_outage_or_a_new_address([Values] bool isOutage, [Values] bool atServer) => _sim.Run(5, async () =>
    {
        var (server, client) = (await JoinAsync(client: false), await JoinAsync(server: false));
        var (lost, router) = (client.Connections.Single(), SimulatedDht.RouterOf((atServer ? server : client).Dht));

        if (isOutage)
        {
            router.IsUnplugged = true;
            await _sim.DelayAsync(60);
            router.IsUnplugged = false;
        }
        else
        {
            _sim.Renumber(router);
        }

        await _sim.UntilAsync(() => client.Connections is [var peer] && peer != lost, limitSeconds: 60);
        Assert.That(lost.Stream.Completion.IsCompleted);
    });

    [Test]
    public void Stale_announcements_do_not_hold_up_a_live_peer() => _sim.Run(5, async () =>
    {
        for (var i = 0; i < 10; i++)
            Unplug(await JoinAsync(client: false));
        await JoinAsync(client: false);
        var client = await _sim.StartSwarmAsync(NatKind.Consistent);
        var failures = new ConcurrentBag<DialFailure>();
        using var subscription = client.DialFailed.Subscribe(failures.Add);

        client.Join(Topic, server: false);

        await _sim.UntilAsync(() => client.Connections.Count == 1, limitSeconds: 0.3);
        await client.FlushAsync();
        await _sim.UntilAsync(() => failures.Count == 10, limitSeconds: 0.1);
        Assert.That(failures.Select(failure => failure.Error.Code), Is.All.EqualTo(DhtErrors.PeerConnectionFailed));
    });

    [Test]
    public void A_peer_that_keeps_hanging_up_is_dialled_ever_less_often() => _sim.Run(5, async () =>
    {
        var server = await JoinAsync(client: false);
        var times = new ConcurrentQueue<double>();
        using var subscription = server.Connected.Subscribe(peer =>
        {
            times.Enqueue(_sim.Clock.Elapsed.TotalSeconds);
            peer.Stream.Abort(new InvalidOperationException());
        });

        await JoinAsync(server: false);
        await _sim.DelayAsync(200);

        Assert.That(times.Count(time => time < 45), Is.InRange(5, 7));
        Assert.That(times, Has.Count.InRange(8, 10));
    });

    [Test]
    public void An_announcement_is_kept_up_for_as_long_as_the_topic_is_joined() => _sim.Run(3, async () =>
    {
        await JoinAsync(client: false);

        await _sim.DelayAsync(45 * 60);

        Assert.That((await JoinAsync(server: false)).Connections, Has.Count.EqualTo(1));
    });

    [Test]
    public void The_peer_limit_holds_in_both_directions_except_for_direct_peers([Values] bool limitedDials) => _sim.Run(5, async () =>
    {
        var options = new HyperswarmOptions { MaxPeers = 2 };
        var limited = limitedDials ? null : await JoinAsync(client: false, options: options);
        for (var i = 0; i < 4; i++)
            await JoinAsync(client: !limitedDials, server: limitedDials);
        limited ??= await JoinAsync(server: false, options: options);
        await _sim.DelayAsync(5);
        Assert.That(limited.Connections, Has.Count.EqualTo(2));

        var direct = await _sim.StartSwarmAsync();
        await direct.ListenAsync();
        limited.JoinPeer(direct.KeyPair.PublicKey);
        await limited.FlushAsync();

        Assert.That(limited.Connections, Has.Count.EqualTo(3));
    });

    [Test]
    public void A_banned_or_firewalled_key_gets_no_connection_in_either_direction([Values] bool byBan) => _sim.Run(5, async () =>
    {
        var (unwanted, isAllowed) = (await JoinAsync(), byBan);
        var swarm = await _sim.StartSwarmAsync(options: new() { AllowPeer = _ => isAllowed });
        var opened = new ConcurrentBag<SwarmPeer>();
        using var subscription = unwanted.Connected.Subscribe(opened.Add);
        if (byBan)
            swarm.Ban(unwanted.KeyPair.PublicKey);

        var place = swarm.Join(Topic);
        unwanted.JoinPeer(swarm.KeyPair.PublicKey);
        await _sim.DelayAsync(30);
        Assert.That(opened, Is.Empty);

        isAllowed = true;
        swarm.Unban(unwanted.KeyPair.PublicKey);
        await place.RefreshAsync();
        await _sim.UntilAsync(() => opened.Count == 1, limitSeconds: 5);
    });

    [Test]
    public void A_peer_that_the_firewall_has_turned_against_is_not_redialled() => _sim.Run(5, async () =>
    {
        var (server, isAllowed) = (await JoinAsync(client: false), true);
        var client = await JoinAsync(server: false, options: new() { AllowPeer = _ => isAllowed });

        isAllowed = false;
        client.Connections.Single().Stream.Abort(new InvalidOperationException());
        await _sim.DelayAsync(30);

        Assert.That(client.Connections.Concat(server.Connections), Is.Empty);
    });

    [Test]
    public void A_direct_peer_is_redialled_until_it_is_left() => _sim.Run(5, async () =>
    {
        var (server, client) = (await _sim.StartSwarmAsync(), await _sim.StartSwarmAsync());
        client.JoinPeer(server.KeyPair.PublicKey);
        await _sim.DelayAsync(300);
        await server.ListenAsync();
        await _sim.UntilAsync(() => client.Connections.Count == 1, limitSeconds: 80);

        client.LeavePeer(server.KeyPair.PublicKey);
        client.Connections.Single().Stream.Abort(new InvalidOperationException());
        await _sim.DelayAsync(120);

        Assert.That(client.Status, Is.Default);
    });

    [Test]
    public void A_suspended_swarm_leaves_and_a_resumed_one_returns() => _sim.Run(5, async () =>
    {
        var (server, swarm) = (await JoinAsync(client: false), await JoinAsync());
        var peer = swarm.Connections.Single();
        Assert.That(peer.IsPrioritized);

        await swarm.SuspendAsync();
        await swarm.Join(new(Bytes32.Random())).FlushedAsync().FailsWithAsync(DhtErrors.Suspended);
        await _sim.DelayAsync(60);
        Assert.That((swarm.Status, server.Status), Is.Default);
        Assert.That(await server.Dht.LookupAsync(Topic).CountAsync(), Is.EqualTo(1));

        await Task.WhenAll(swarm.ResumeAsync(), swarm.SuspendAsync(), swarm.ResumeAsync());
        await swarm.FlushAsync();
        Assert.That(swarm.Connections, Has.Count.EqualTo(1));
        Assert.That((await JoinAsync(server: false)).Connections, Has.Count.EqualTo(2));
    });

    [Test]
    public void Without_a_network_flushing_says_so_and_disposal_is_brief() => _sim.Run(5, async () =>
    {
        await JoinAsync();
        var swarm = await JoinAsync();
        Unplug(swarm);

        await swarm.Join(new(Bytes32.Random())).FlushedAsync().FailsWithAsync(DhtErrors.BootstrapUnreachable);
        var start = _sim.Clock.Elapsed;
        await swarm.DisposeAsync();

        Assert.That((_sim.Clock.Elapsed - start).TotalSeconds, Is.LessThan(4.5));
    });

    private static void Unplug(Hyperswarm swarm) => SimulatedDht.RouterOf(swarm.Dht).IsUnplugged = true;

    private async Task<Hyperswarm> JoinAsync(bool client = true, bool server = true, HyperswarmOptions options = null)
    {
        var swarm = await _sim.StartSwarmAsync(NatKind.Consistent, options);
        swarm.Join(Topic, client, server);
        await swarm.FlushAsync();
        return swarm;
    }
}
