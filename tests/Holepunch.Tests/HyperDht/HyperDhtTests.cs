using System.Net;

namespace Holepunch.Tests;

/// <summary>What needs real sockets. Anything that waits for a timeout is tested in the simulator.</summary>
public class HyperDhtTests
{
    [Test]
    public async Task Peers_connect_on_a_testnet_of_any_size([Values(1, 2, 30)] int nodes, [Values] bool believeFirewalled)
    {
        await using var testnet = await DhtTestnet.StartAsync(nodes);
        var options = testnet.PeerOptions with { ProbesFirewall = !believeFirewalled };
        await using var listener = await HyperDht.StartAsync(options);
        await using var dialler = await HyperDht.StartAsync(options);
        await using var server = await listener.ListenAsync();
        var identity = KeyPair.Generate();

        await using var outgoing = await dialler.ConnectAsync(server.PublicKey, new() { KeyPair = identity }).Bounded();
        var incoming = await server.AcceptAsync().Bounded();
        _ = incoming.EchoAsync();

        Assert.That(await outgoing.AskAsync("hello"), Is.EqualTo("hello"));
        Assert.That((outgoing.RemotePublicKey, incoming.RemotePublicKey), Is.EqualTo((listener.KeyPair.PublicKey, identity.PublicKey)));
    }

    [Test]
    public async Task Nodes_of_the_testnet_connect_to_each_other_and_to_themselves([Values(0, 1)] int dialler)
    {
        await using var testnet = await DhtTestnet.StartAsync(2);
        await using var server = await testnet.Nodes[0].ListenAsync();
        _ = server.EchoAsync();

        await using var stream = await testnet.Nodes[dialler].ConnectAsync(server.PublicKey).Bounded();

        Assert.That(await stream.AskAsync("hello"), Is.EqualTo("hello"));
    }

    [Test]
    public async Task A_loopback_bootstrap_binds_loopback_only()
    {
        await using var testnet = await DhtTestnet.StartAsync();
        await using var dht = await HyperDht.StartAsync(new() { Bootstrap = [BootstrapNode.Parse($"localhost:{testnet.Bootstrap[0].Port}")] });

        Assert.That(testnet.Nodes.Append(dht).Select(node => node.LocalEndPoint.Address), Is.All.EqualTo(IPAddress.Loopback));
        Assert.That((await dht.GetStatusAsync()).KnownNodes, Is.EquivalentTo(testnet.Nodes.Select(node => node.LocalEndPoint)));
    }

    [Test]
    public async Task A_port_that_is_taken_is_reported()
    {
        await using var testnet = await DhtTestnet.StartAsync(1);

        await DhtTestnet.StartAsync(1, testnet.Bootstrap[0].Port).FailsWithAsync(Networking.UdxErrors.AddressInUse);
    }

    [Test]
    public async Task A_node_without_a_network_finds_nothing_and_stores_nothing()
    {
        await using var dht = await HyperDht.StartAsync(new() { Bootstrap = [] });
        await using var server = await dht.ListenAsync();

        await dht.AnnounceAsync(default);

        Assert.That(await dht.LookupAsync(default).ToListAsync(), Is.Empty);
        await dht.ConnectAsync(KeyPair.Generate().PublicKey).FailsWithAsync(DhtErrors.PeerNotFound);
        await dht.PutImmutableAsync(new byte[1]).FailsWithAsync(DhtErrors.NotStored);
    }

    [Test]
    public async Task A_server_is_found_until_it_is_disposed()
    {
        await using var testnet = await DhtTestnet.StartAsync(8);
        await using var listener = await HyperDht.StartAsync(testnet.PeerOptions);
        await using var seeker = await HyperDht.StartAsync(testnet.PeerOptions);
        var server = await listener.ListenAsync();
        var accepting = server.AcceptAsync();
        await server.RefreshAsync();
        Assert.That(await seeker.FindPeerAsync(server.PublicKey), Is.True);
        await listener.ListenAsync().FailsWithAsync(DhtErrors.KeyPairAlreadyUsed);

        await server.DisposeAsync();

        Assert.That(await seeker.FindPeerAsync(server.PublicKey), Is.False);
        await seeker.ConnectAsync(server.PublicKey).FailsWithAsync(DhtErrors.PeerNotFound);
        await seeker.ConnectAsync(default).FailsWithAsync(DhtErrors.PeerNotFound);
        await Assert.ThatAsync(() => accepting, Throws.InstanceOf<ObjectDisposedException>());
    }

    [Test]
    public async Task Disposing_a_node_delivers_what_was_sent()
    {
        await using var testnet = await DhtTestnet.StartAsync();
        await using var listener = await HyperDht.StartAsync(testnet.PeerOptions);
        var dialler = await HyperDht.StartAsync(testnet.PeerOptions);
        await using var server = await listener.ListenAsync();
        var message = TestData.Bytes(1 << 20);
        var outgoing = await dialler.ConnectAsync(server.PublicKey);
        await using var incoming = await server.AcceptAsync();

        await outgoing.SendAsync(message);
        await dialler.DisposeAsync();

        Assert.That((await incoming.ReceiveAsync().Bounded()).Value.Span.SequenceEqual(message));
        await Assert.ThatAsync(() => dialler.ConnectAsync(server.PublicKey), Throws.InstanceOf<ObjectDisposedException>());
    }

    [Test]
    public async Task Records_are_put_and_got()
    {
        await using var testnet = await DhtTestnet.StartAsync();
        await using var writer = await HyperDht.StartAsync(testnet.PeerOptions);
        await using var reader = await HyperDht.StartAsync(testnet.PeerOptions);
        var owner = KeyPair.Generate();

        var hash = await writer.PutImmutableAsync(new byte[] { 1 });
        await writer.PutMutableAsync(owner, 1, new byte[] { 1 });
        await writer.PutMutableAsync(owner, 2, new byte[] { 2 });
        await writer.PutMutableAsync(owner, 2, new byte[] { 2 });

        Assert.That(await reader.GetImmutableAsync(hash), Is.EqualTo(new byte[] { 1 }));
        Assert.That(await reader.GetImmutableAsync(default), Is.Null);
        Assert.That((await reader.GetMutableAsync(owner.PublicKey)).Value.ToArray(), Is.EqualTo(new byte[] { 2 }));
        Assert.That((await testnet.Nodes[0].GetMutableAsync(owner.PublicKey, latest: false)).Sequence, Is.EqualTo(2));
        Assert.That(await reader.GetMutableAsync(owner.PublicKey, minSequence: 3), Is.Null);
        Assert.That(() => writer.PutImmutableAsync(new byte[HyperDht.MaxValueSize + 1]), Throws.ArgumentException);
    }

    [Test]
    public async Task A_suspended_node_frees_its_port_and_takes_another_if_it_must()
    {
        await using var testnet = await DhtTestnet.StartAsync();
        await using var dht = await HyperDht.StartAsync(testnet.PeerOptions);
        var server = await dht.ListenAsync();
        _ = server.EchoAsync();

        await dht.SuspendAsync();
        await using var squatter = await HyperDht.StartAsync(testnet.PeerOptions with { Port = dht.LocalEndPoint.Port });
        await dht.ResumeAsync();
        await server.RefreshAsync();

        Assert.That(await (await squatter.ConnectAsync(server.PublicKey)).AskAsync("hello"), Is.EqualTo("hello"));
        await squatter.SuspendAsync();
        await using var second = await DhtTestnet.StartAsync(1, squatter.LocalEndPoint.Port);
        await squatter.ResumeAsync().FailsWithAsync(Networking.UdxErrors.AddressInUse);
    }

    [Test]
    public void Options_are_checked_where_they_are_set()
    {
        Assert.That(() => new HyperDhtOptions { Port = 65536 }, Throws.InstanceOf<ArgumentOutOfRangeException>());
        Assert.That(() => new HyperDhtOptions { BindAddress = IPAddress.IPv6Loopback }, Throws.ArgumentException);
        Assert.That(() => new HyperDhtOptions { PublicAddress = IPAddress.Any }, Throws.ArgumentException);
        Assert.That(() => new HyperDhtOptions { Bootstrap = [null] }, Throws.ArgumentNullException);
    }
}
