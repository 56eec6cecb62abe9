using System.Net;
using Holepunch.TestSupport.Simulation;

namespace Holepunch.Tests;

[NonParallelizable]
public class HolePunchingTests
{
    private static readonly LinkProfile Lossy = new() { Delay = TimeSpan.FromMilliseconds(30), Loss = 0.02, Duplication = 0.02, Reordering = 0.05 };

    private SimulatedDht _sim;

    [SetUp]
    public void CreateSimulation() => _sim = new();

    [TestCase(NatKind.Open, NatKind.Open)]
    [TestCase(NatKind.Open, NatKind.Consistent)]
    [TestCase(NatKind.Open, NatKind.Random)]
    [TestCase(NatKind.Consistent, NatKind.Open)]
    [TestCase(NatKind.Random, NatKind.Open)]
    [TestCase(NatKind.Consistent, NatKind.Consistent)]
    [TestCase(NatKind.Consistent, NatKind.Random)]
    [TestCase(NatKind.Random, NatKind.Consistent)]
    public void Peers_connect_over_lossy_links_and_free_their_sockets(NatKind clientNat, NatKind serverNat)
    {
        for (var seed = 0; seed < 5; seed++)
        {
            _sim = new(seed, Lossy);
            _sim.Run(8, async () =>
            {
                var (client, listener) = (await _sim.StartPeerAsync(clientNat), await _sim.StartPeerAsync(serverNat));
                var stream = await client.ConnectAsync(await EchoAsync(listener));
                Assert.That(await stream.AskAsync("hello"), Is.EqualTo("hello"));

                await _sim.DelayAsync(45);
                Assert.That(await stream.AskAsync("still there?"), Is.EqualTo("still there?"));

                await stream.DisposeAsync();
                await _sim.UntilAsync(() => client.Node.Sockets.Count == 2 && listener.Node.Sockets.Count == 2, limitSeconds: 30);
            });
        }
    }

    [Test]
    public void Punches_and_retransmissions_are_metered()
    {
        using var meters = new RecordedMeters();
        _sim = new(0, Lossy);
        _sim.Run(8, async () =>
        {
            var (client, listener) = (await _sim.StartPeerAsync(NatKind.Consistent), await _sim.StartPeerAsync(NatKind.Consistent));
            var stream = await client.ConnectAsync(await EchoAsync(listener));
            await stream.AskAsync(new string('a', 500_000));
        });

        Assert.That(meters["holepunch.dht.punches"], Is.Positive);
        Assert.That(meters["holepunch.udx.retransmissions"], Is.Positive);
    }

    [Test]
    public void Two_random_NATs_fail_promptly_and_name_the_way_out() => _sim.Run(8, async () =>
    {
        var (client, listener) = (await _sim.StartPeerAsync(NatKind.Random), await _sim.StartPeerAsync(NatKind.Random));
        var (key, start) = (await EchoAsync(listener), _sim.Clock.Elapsed);

        var error = await client.ConnectAsync(key).FailsWithAsync(DhtErrors.DoubleRandomizedNats);

        Assert.That(error.Message, Does.Contain("random NAT").And.Contain("relay"));
        await _sim.UntilAsync(() => client.Node.Sockets.Count == 2 && listener.Node.Sockets.Count == 2);
        Assert.That((_sim.Clock.Elapsed - start).TotalSeconds, Is.LessThan(1));
    });

    [Test]
    public void Two_random_NATs_connect_through_a_relay_for_as_long_as_it_lasts([Values] bool clientOffers) => _sim.Run(8, async () =>
    {
        var relay = await (await _sim.StartPeerAsync()).StartRelayAsync();
        var key = await EchoAsync(await _sim.StartPeerAsync(NatKind.Random), new() { RelayThrough = clientOffers ? null : relay.PublicKey });

        var stream = await (await _sim.StartPeerAsync(NatKind.Random)).ConnectAsync(key, new() { RelayThrough = clientOffers ? relay.PublicKey : null });
        await _sim.DelayAsync(150);
        Assert.That(await stream.AskAsync("hello"), Is.EqualTo("hello"));

        await relay.DisposeAsync();
        Assert.That(await stream.Completion, Is.InstanceOf<HolepunchException>());
    });

    [Test]
    public void A_relay_that_is_not_there_is_reported() => _sim.Run(8, async () =>
    {
        var key = await EchoAsync(await _sim.StartPeerAsync(NatKind.Random));
        var client = await _sim.StartPeerAsync(NatKind.Random);

        var error = await client.ConnectAsync(key, new() { RelayThrough = KeyPair.Generate().PublicKey }).FailsWithAsync(DhtErrors.RelayAborted);

        Assert.That(error.Message, Does.Contain("No peer is listening"));
    });

    [Test]
    public void Punches_through_random_NATs_take_turns_and_a_relay_bridges_the_wait() => _sim.Run(8, async () =>
    {
        var relayNode = await _sim.StartPeerAsync();
        var relay = await relayNode.StartRelayAsync();
        var key = await EchoAsync(await _sim.StartPeerAsync(NatKind.Random));
        await (await _sim.StartPeerAsync(NatKind.Consistent)).ConnectAsync(key);
        var second = await _sim.StartPeerAsync(NatKind.Consistent);

        await second.ConnectAsync(key).FailsWithAsync(DhtErrors.HolepunchAborted);
        var stream = await second.ConnectAsync(key, new() { RelayThrough = relay.PublicKey });
        Assert.That(await stream.AskAsync("relayed"), Is.EqualTo("relayed"));

        await _sim.UntilAsync(() => relayNode.Node.Links.Count == 0, limitSeconds: 90);
        SimulatedDht.RouterOf(relayNode).IsUnplugged = true;
        Assert.That(await stream.AskAsync("direct"), Is.EqualTo("direct"));
    });

    [Test]
    public void Neighbours_connect_over_their_LAN([Values(NatKind.Consistent, NatKind.Random)] NatKind nat) => _sim.Run(8, async () =>
    {
        var router = _sim.AddRouter(nat);
        var key = await EchoAsync(await _sim.StartAsync(_sim.PeerOptions(router)));

        var stream = await (await _sim.StartAsync(_sim.PeerOptions(router))).ConnectAsync(key);

        router.IsUnplugged = true;
        Assert.That(await stream.AskAsync("hello"), Is.EqualTo("hello"));
    });

    [Test]
    public void Neighbours_whose_LAN_is_blocked_punch_instead() => _sim.Run(8, async () =>
    {
        var router = _sim.AddRouter(NatKind.Consistent);
        router.LoopsBack = true;
        var (first, second) = (_sim.PeerOptions(router), _sim.PeerOptions(router));
        var lan = _sim.Network.LinkBetween(AddressOf(first), AddressOf(second));
        lan.Profile = new() { Loss = 1 };
        var key = await EchoAsync(await _sim.StartAsync(second));

        var stream = await (await _sim.StartAsync(first)).ConnectAsync(key);

        Assert.That(await stream.AskAsync("hello"), Is.EqualTo("hello"));
        Assert.That(lan.Offered, Is.Positive);
    });

    [Test]
    public void A_firewalled_key_gets_no_connection([Values] bool firewallThrows) => _sim.Run(8, async () =>
    {
        var (friend, stranger) = (await _sim.StartPeerAsync(), await _sim.StartPeerAsync());
        var key = await EchoAsync(await _sim.StartPeerAsync(), new()
        {
            AllowPeer = peer => peer == friend.KeyPair.PublicKey || (firewallThrows ? throw new InvalidOperationException() : false),
        });

        await stranger.ConnectAsync(key).FailsWithAsync(DhtErrors.PeerConnectionFailed);

        Assert.That(await (await friend.ConnectAsync(key)).AskAsync("hello"), Is.EqualTo("hello"));
    });

    [Test]
    public void A_cancelled_attempt_leaves_nothing_behind_at_either_end() => _sim.Run(8, async () =>
    {
        var (client, listener) = (await _sim.StartPeerAsync(NatKind.Consistent), await _sim.StartPeerAsync(NatKind.Random));
        using var cancel = new CancellationTokenSource();
        var connecting = client.ConnectAsync(await EchoAsync(listener), cancellationToken: cancel.Token);
        await _sim.UntilAsync(() => listener.Node.Sockets.Count > 2);

        await cancel.CancelAsync();

        await Assert.ThatAsync(() => connecting, Throws.InstanceOf<OperationCanceledException>());
        await _sim.UntilAsync(() => new[] { client.Node, listener.Node }.All(node => node.Sockets.Count == 2 && node.Links.Count == 0), limitSeconds: 45);
    });

    private static IPAddress AddressOf(HyperDhtOptions options) => ((SimulatedMachine)options.Network).Address;

    private static async Task<PublicKey> EchoAsync(HyperDht dht, DhtServerOptions options = null)
    {
        var server = await dht.ListenAsync(options);
        _ = server.EchoAsync();
        return server.PublicKey;
    }
}
