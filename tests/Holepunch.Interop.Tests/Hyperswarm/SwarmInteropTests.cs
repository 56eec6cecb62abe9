using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;

namespace Holepunch.Interop.Tests;

[TestFixture(DhtNodes.Ours)]
[TestFixture(DhtNodes.JavaScript)]
public class SwarmInteropTests(DhtNodes nodes)
{
    private Testnet _testnet;
    private JsPeer _js;

    [OneTimeSetUp]
    public async Task StartNetwork()
    {
        _js = await JsPeer.StartAsync("swarm.js");
        _testnet = await Testnet.StartAsync(nodes);
    }

    [OneTimeTearDown]
    public async Task StopNetwork()
    {
        await (_js?.DisposeAsync() ?? default);
        await (_testnet?.DisposeAsync() ?? default);
    }

    [Test]
    public async Task Our_client_finds_a_JavaScript_server([Values] bool firewalled)
    {
        var topic = new Topic(Bytes32.Random());
        var theirs = await StartJsAsync(firewalled, echoes: true);
        await JoinAsync(theirs, topic, client: false, server: true);
        await using var swarm = await StartOursAsync(firewalled);
        var connected = swarm.Connected.FirstAsync().ToTask();

        swarm.Join(topic, server: false);

        var peer = await connected.Bounded();
        Assert.That(await peer.Stream.AskAsync("hello"), Is.EqualTo("hello"));
        Assert.That(peer.PublicKey, Is.EqualTo(PublicKey.Parse(theirs.Key)));
        Assert.That(peer.Topics, Is.EqualTo(new[] { topic }));
    }

    [Test]
    public async Task A_JavaScript_client_finds_our_server([Values] bool firewalled)
    {
        var topic = new Topic(Bytes32.Random());
        await using var swarm = await StartOursAsync(firewalled);
        using var echoing = swarm.Connected.Subscribe(peer => _ = peer.Stream.EchoAsync());
        await swarm.Join(topic, client: false).FlushedAsync();
        var theirs = await StartJsAsync(firewalled, echoes: false);

        await JoinAsync(theirs, topic, client: true, server: false);

        Assert.That(await _js.CallAsync<string>("ask", new { theirs.Swarm, text = "hello" }), Is.EqualTo("hello"));
        Assert.That(swarm.Connections.Single().PublicKey, Is.EqualTo(PublicKey.Parse(theirs.Key)));
    }

    [Test]
    public async Task Two_JavaScript_swarms_meet([Values] bool firewalled)
    {
        var topic = new Topic(Bytes32.Random());
        var (server, client) = (await StartJsAsync(firewalled, echoes: true), await StartJsAsync(firewalled, echoes: false));

        await JoinAsync(server, topic, client: false, server: true);
        await JoinAsync(client, topic, client: true, server: false);

        Assert.That(await _js.CallAsync<string>("ask", new { client.Swarm, text = "hello" }), Is.EqualTo("hello"));
    }

    [Test]
    public async Task Dialling_each_other_at_once_ends_in_one_shared_connection([Values] bool ourKeyIsGreater)
    {
        var theirs = await StartJsAsync(firewalled: false, echoes: true);
        var keyPair = Enumerable.Range(0, int.MaxValue).Select(_ => KeyPair.Generate())
            .First(pair => string.CompareOrdinal($"{pair.PublicKey.Bytes}", theirs.Key) > 0 == ourKeyIsGreater);
        await using var swarm = await Hyperswarm.StartAsync(new() { Dht = _testnet.PeerOptions, KeyPair = keyPair });
        await Task.WhenAll(swarm.ListenAsync(), _js.CallAsync("listen", new { theirs.Swarm }));

        var theirDial = _js.CallAsync("joinPeer", new { theirs.Swarm, peer = $"{keyPair.PublicKey.Bytes}" });
        swarm.JoinPeer(PublicKey.Parse(theirs.Key));
        await theirDial;

        using var limit = new CancellationTokenSource(Patience.Limit);
        while (await _js.CallAsync<string[]>("sessions", new { theirs.Swarm }) is not [var session]
            || swarm.Connections is not [var peer] || Convert.ToHexStringLower(peer.Stream.HandshakeHash.Span) != session)
        {
            await Task.Delay(10, limit.Token);
        }

        Assert.That(swarm.Status, Is.EqualTo(new SwarmStatus(Connected: 1, Connecting: 0)));
    }

    private Task<Hyperswarm> StartOursAsync(bool firewalled) => Hyperswarm.StartAsync(new() { Dht = _testnet.PeerOptions with { ProbesFirewall = !firewalled } });

    private Task<JsSwarm> StartJsAsync(bool firewalled, bool echoes) => _js.CallAsync<JsSwarm>("start", new { bootstrap = _testnet.JsBootstrap, firewalled, echoes });

    private async Task JoinAsync(JsSwarm swarm, Topic topic, bool client, bool server) =>
        Assert.That(await _js.CallAsync<bool>("join", new { swarm.Swarm, topic = $"{topic.Bytes}", client, server }), Is.True);

    private sealed record JsSwarm(int Swarm, string Key);
}
