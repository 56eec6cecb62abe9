using System.Collections.Concurrent;
using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;

namespace Holepunch.Tests;

/// <summary>Swarms on real sockets. Anything that waits for a timeout is in <see cref="SwarmRecoveryTests"/>.</summary>
public class HyperswarmTests
{
    private readonly ConcurrentBag<Hyperswarm> _swarms = [];
    private DhtTestnet _testnet;
    private Topic _topic;

    [SetUp]
    public async Task StartTestnet() => (_testnet, _topic) = (await DhtTestnet.StartAsync(), new(Bytes32.Random()));

    [TearDown]
    public async Task StopEverything()
    {
        await Task.WhenAll(_swarms.Select(swarm => swarm.DisposeAsync().AsTask()));
        _swarms.Clear();
        await _testnet.DisposeAsync();
    }

    [Test]
    public async Task A_client_has_connected_to_a_server_once_it_is_flushed()
    {
        var (server, client) = (await StartAsync(), await StartAsync());
        var accepted = server.Connected.FirstAsync().ToTask();
        var changed = client.StatusChanged.FirstAsync(status => status.Connected == 1).ToTask();
        await server.Join(_topic, client: false).FlushedAsync();

        client.Join(_topic, server: false);
        await client.FlushAsync().Bounded();

        var (outgoing, incoming) = (client.Connections.Single(), await accepted.Bounded());
        _ = incoming.Stream.EchoAsync();
        Assert.That(await outgoing.Stream.AskAsync("hello"), Is.EqualTo("hello"));
        Assert.That((outgoing.PublicKey, outgoing.IsClient, incoming.IsClient), Is.EqualTo((server.KeyPair.PublicKey, true, false)));
        Assert.That(outgoing.Topics, Is.EqualTo(new[] { _topic }));
        Assert.That(incoming.Topics, Is.Empty);
        Assert.That(await changed.Bounded(), Is.EqualTo(new SwarmStatus(1, 0)));
    }

    [Test]
    public async Task Peers_that_join_two_topics_together_share_one_connection_per_pair()
    {
        var swarms = await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => StartAsync()));
        var other = new Topic(Bytes32.Random());

        Parallel.ForEach(swarms, swarm => _ = (swarm.Join(_topic), swarm.Join(other)));

        await Patience.UntilAsync(() => swarms.SelectMany(swarm => swarm.Connections).CountBy(peer => Convert.ToHexString(peer.Stream.HandshakeHash.Span)).Count(ends => ends.Value == 2) == 15);
        Assert.That(swarms.Select(swarm => swarm.Connections.Count), Is.All.EqualTo(5));
    }

    [Test]
    public async Task A_topic_stays_announced_until_its_last_place_is_left()
    {
        var swarm = await StartAsync();
        var (first, second) = (swarm.Join(_topic), swarm.Join(_topic));
        await swarm.FlushAsync();

        await first.DisposeAsync();
        Assert.That(await AnnouncedAsync(), Is.EqualTo(1));
        Assert.That(swarm.Discoveries, Is.EqualTo(new[] { second }));
        await second.RefreshAsync(server: false);
        Assert.That(await AnnouncedAsync(), Is.Zero);
        await second.RefreshAsync(server: true);
        Assert.That(await AnnouncedAsync(), Is.EqualTo(1));
        await swarm.LeaveAsync(_topic);
        Assert.That(await AnnouncedAsync(), Is.Zero);
        await Assert.ThatAsync(() => second.FlushedAsync(), Throws.InstanceOf<ObjectDisposedException>());
    }

    [Test]
    public async Task The_last_of_many_hasty_joins_and_leaves_counts([Values] bool endsJoined)
    {
        var swarm = await StartAsync();
        for (var i = 0; i < 20; i++)
        {
            var place = swarm.Join(_topic);
            await Task.Delay(i % 3);
            _ = place.DisposeAsync().AsTask();
        }

        await (endsJoined ? swarm.Join(_topic).FlushedAsync() : swarm.LeaveAsync(_topic));

        Assert.That(await AnnouncedAsync(), Is.EqualTo(endsJoined ? 1 : 0));
    }

    [Test]
    public async Task Disposing_unannounces_and_ends_connections_but_spares_a_borrowed_node()
    {
        await using var dht = await HyperDht.StartAsync(_testnet.PeerOptions);
        var (server, client) = (Hyperswarm.Start(dht), await StartAsync());
        await server.Join(_topic).FlushedAsync();
        client.Join(_topic, server: false);
        await client.FlushAsync();
        var stream = client.Connections.Single().Stream;

        await server.DisposeAsync();

        await stream.RemoteEnded.Bounded();
        Assert.That(await AnnouncedAsync(), Is.Zero);
        Assert.That(await dht.FindPeerAsync(server.KeyPair.PublicKey), Is.False);
        Assert.That(() => server.Join(_topic), Throws.InstanceOf<ObjectDisposedException>());
    }

    [Test]
    public async Task A_swarm_without_a_network_flushes_at_once()
    {
        await using var swarm = await Hyperswarm.StartAsync(new() { Dht = new() { Bootstrap = [] } });

        swarm.Join(_topic);
        await swarm.FlushAsync().Bounded();

        Assert.That(swarm.Status, Is.Default);
        Assert.That(() => swarm.Join(_topic, client: false, server: false), Throws.ArgumentException);
    }

    private async Task<Hyperswarm> StartAsync()
    {
        var swarm = await Hyperswarm.StartAsync(new() { Dht = _testnet.PeerOptions });
        _swarms.Add(swarm);
        return swarm;
    }

    private ValueTask<int> AnnouncedAsync() => _testnet.Nodes[0].LookupAsync(_topic).CountAsync();
}
