using System.Net;
using System.Text;

namespace Holepunch.Interop.Tests;

[TestFixture(DhtNodes.Ours)]
[TestFixture(DhtNodes.JavaScript)]
public class DhtInteropTests(DhtNodes nodes)
{
    private readonly List<HyperDht> _started = [];
    private Testnet _testnet;
    private JsPeer _js;

    /// <summary>What a peer believes about its firewall, and so which way a connection is made.</summary>
    public enum Reach
    {
        Open,
        Lan,
        Punch,
    }

    [OneTimeSetUp]
    public async Task StartNetwork()
    {
        _js = await JsPeer.StartAsync("dht.js");
        _testnet = await Testnet.StartAsync(nodes);
    }

    [OneTimeTearDown]
    public async Task StopNetwork()
    {
        await (_js?.DisposeAsync() ?? default);
        await (_testnet?.DisposeAsync() ?? default);
    }

    [TearDown]
    public async Task StopOurNodes()
    {
        await Task.WhenAll(_started.Select(dht => dht.DisposeAsync().AsTask()));
        var faults = _started.Select(dht => dht.Node.Loop.Fault).ToArray();
        _started.Clear();
        Assert.That(faults, Is.All.Null);
    }

    [Test]
    public async Task Our_client_connects_to_a_JavaScript_server([Values] Reach client, [Values] Reach server)
    {
        var key = await _js.CallAsync<string>("listen", new { node = await StartJsAsync(server), lan = server != Reach.Punch });
        var dht = await StartOursAsync(client);

        await using var stream = await dht.ConnectAsync(PublicKey.Parse(key), new() { UseLan = client != Reach.Punch }).Bounded();

        Assert.That(await stream.AskAsync("hello"), Is.EqualTo("hello"));
        Assert.That(stream.RemotePublicKey, Is.EqualTo(PublicKey.Parse(key)));
    }

    [Test]
    public async Task A_JavaScript_client_connects_to_our_server([Values] Reach client, [Values] Reach server)
    {
        var listening = await (await StartOursAsync(server)).ListenAsync(new() { UseLan = server != Reach.Punch });
        _ = listening.EchoAsync();

        var answer = await _js.CallAsync<string>("ask", new { node = await StartJsAsync(client), server = Hex(listening.PublicKey), text = "hello", lan = client != Reach.Punch });

        Assert.That(answer, Is.EqualTo("hello"));
    }

    [Test]
    public async Task Two_JavaScript_peers_meet([Values] Reach reach)
    {
        var server = await _js.CallAsync<string>("listen", new { node = await StartJsAsync(reach), lan = reach != Reach.Punch });

        var answer = await _js.CallAsync<string>("ask", new { node = await StartJsAsync(reach), server, text = "hello", lan = reach != Reach.Punch });

        Assert.That(answer, Is.EqualTo("hello"));
    }

    [Test]
    public async Task A_JavaScript_client_learns_that_our_server_has_gone()
    {
        var server = await (await StartOursAsync(Reach.Open)).ListenAsync();
        await server.DisposeAsync();
        var node = await StartJsAsync(Reach.Open);

        await Assert.ThatAsync(() => _js.CallAsync("ask", new { node, server = Hex(server.PublicKey), text = "hello" }), Throws.InvalidOperationException.With.Message.Contains("PEER_NOT_FOUND"));
    }

    [Test]
    public async Task JavaScript_sees_our_announcement_come_and_go()
    {
        var (dht, node, topic) = (await StartOursAsync(Reach.Open), await StartJsAsync(Reach.Open), Bytes32.Random());

        await dht.AnnounceAsync(new(topic), relays: [new(IPAddress.Loopback, 4242)]);
        Assert.That(await _js.CallAsync<string[]>("lookup", new { node, topic = $"{topic}" }), Is.EqualTo(new[] { $"{Hex(dht.KeyPair.PublicKey)} 127.0.0.1:4242" }));

        await dht.UnannounceAsync(new(topic));
        Assert.That(await _js.CallAsync<string[]>("lookup", new { node, topic = $"{topic}" }), Is.Empty);
    }

    [Test]
    public async Task We_see_a_JavaScript_announcement_come_and_go()
    {
        var (dht, node, topic) = (await StartOursAsync(Reach.Open), await StartJsAsync(Reach.Open), Bytes32.Random());

        var key = await _js.CallAsync<string>("announce", new { node, topic = $"{topic}" });
        var peer = await dht.LookupAsync(new(topic)).SingleAsync();
        Assert.That(peer.PublicKey, Is.EqualTo(PublicKey.Parse(key)));
        Assert.That(peer.Relays, Is.EqualTo(new[] { new IPEndPoint(IPAddress.Loopback, 4242) }));

        await _js.CallAsync("unannounce", new { node, topic = $"{topic}" });
        Assert.That(await dht.LookupAsync(new(topic)).ToListAsync(), Is.Empty);
    }

    [Test]
    public async Task Immutable_records_cross_both_ways()
    {
        var (dht, node) = (await StartOursAsync(Reach.Open), await StartJsAsync(Reach.Open));
        var (ours, theirs) = (TestData.Bytes(HyperDht.MaxValueSize, 1), TestData.Bytes(HyperDht.MaxValueSize, 2));

        var ourHash = await dht.PutImmutableAsync(ours);
        var theirHash = await _js.CallAsync<string>("putImmutable", new { node, value = theirs });

        Assert.That(await _js.CallAsync<byte[]>("getImmutable", new { node, hash = $"{ourHash}" }), Is.EqualTo(ours));
        Assert.That(await dht.GetImmutableAsync(Bytes32.Parse(theirHash)), Is.EqualTo(theirs));
    }

    [Test]
    public async Task Mutable_records_cross_both_ways_and_keep_their_sequence_rules()
    {
        var (dht, node, owner) = (await StartOursAsync(Reach.Open), await StartJsAsync(Reach.Open), KeyPair.Generate());
        var (seed, key) = (owner.Seed.Span.ToArray(), Hex(owner.PublicKey));

        await dht.PutMutableAsync(owner, 0, "first"u8.ToArray());
        Assert.That(await _js.CallAsync<string>("getMutable", new { node, owner = key }), Is.EqualTo("0 first"));

        var signature = await _js.CallAsync<byte[]>("putMutable", new { node, seed, sequence = 300, value = "second"u8.ToArray() });
        await _js.CallAsync("putMutable", new { node, seed, sequence = 299, value = "stale"u8.ToArray() });
        var record = await dht.GetMutableAsync(owner.PublicKey);
        Assert.That((record.Sequence, Encoding.UTF8.GetString(record.Value.Span)), Is.EqualTo((300L, "second")));
        Assert.That(record.Signature.ToArray(), Is.EqualTo(signature));

        await Assert.ThatAsync(() => dht.PutMutableAsync(owner, 299, "stale"u8.ToArray()), Throws.InstanceOf<HolepunchException>().With.Property("Code").EqualTo(DhtErrors.SequenceTooLow));
        await Assert.ThatAsync(() => dht.PutMutableAsync(owner, 300, "other"u8.ToArray()), Throws.InstanceOf<HolepunchException>().With.Property("Code").EqualTo(DhtErrors.SequenceReused));
    }

    [Test]
    public async Task Our_node_answers_a_delayed_ping()
    {
        var dht = await StartOursAsync(Reach.Open);

        Assert.That(await _js.CallAsync<int>("delayedPing", new { node = await StartJsAsync(Reach.Open), port = dht.LocalEndPoint.Port }), Is.Zero);
    }

    private static string Hex(PublicKey key) => key.Bytes.ToString();

    private async Task<HyperDht> StartOursAsync(Reach reach)
    {
        _started.Add(await HyperDht.StartAsync(_testnet.PeerOptions with { ProbesFirewall = reach == Reach.Open }));
        return _started[^1];
    }

    private Task<int> StartJsAsync(Reach reach) => _js.CallAsync<int>("start", new { bootstrap = _testnet.JsBootstrap, firewalled = reach != Reach.Open });
}
