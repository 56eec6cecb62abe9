using System.Net;
using Holepunch.Cryptography;
using Holepunch.Dht;
using Holepunch.Networking;
using Holepunch.TestSupport.Simulation;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch.Tests;

/// <summary>A simulated node that breaks the protocol's rules, against nodes that must not care.</summary>
[NonParallelizable]
public class HostileNodeTests
{
    private SimulatedDht _sim;

    [SetUp]
    public void CreateSimulation() => _sim = new();

    [Test]
    public void Malformed_datagrams_are_counted_and_harm_nothing() => _sim.Run(3, async () =>
    {
        var (victim, random) = (_sim.Nodes[0], new Random(1));
        var server = await victim.ListenAsync();
        _ = server.EchoAsync();
        var socket = new UdxHost(((SimulatedMachine)_sim.PeerOptions().Network).UdxOptions).Bind(new(IPAddress.Any, 0));
        var address = AddressOf(victim).ToEndPoint();

        for (var i = 0; i < 100; i++)
            socket.Send([i % 2 == 0 ? Request.Marker : Response.Marker, .. TestData.Bytes(1 + (i % 7), i)], address);
        await _sim.DelayAsync(1);
        Assert.That((await victim.GetStatusAsync()).DroppedDatagrams, Is.EqualTo(100));

        for (var i = 0; i < 2000; i++)
        {
            var value = Enumerable.Range(0, random.Next(120)).Select(_ => (byte)random.Next(random.Next(2) == 0 ? 5 : 256)).ToArray();
            socket.Send(new Request(random.GetItems(Enum.GetValues<Command>(), 1)[0], i % 9 == 0 ? null : server.PublicKey.ToTarget(), value).Encode(), address);
        }

        Assert.That(await (await (await _sim.StartPeerAsync()).ConnectAsync(server.PublicKey)).AskAsync("hello"), Is.EqualTo("hello"));
    });

    [Test]
    public void Writes_that_do_not_verify_are_not_stored() => _sim.Run(1, async () =>
    {
        var (forger, owner, topic) = (await _sim.StartPeerAsync(), KeyPair.Generate(), Bytes32.Random());
        var permit = (await SendAsync(forger, new(Command.Lookup, topic))).Permit;
        var honest = Announcement.Compose(Command.Announce, topic, owner, [], permit) with { Token = permit.Token };
        var forged = new MutablePut(owner.PublicKey, SignedValue.Sign(forger.KeyPair, 1, [1]));

        Assert.That(await SendAsync(forger, honest with { Token = null }), Is.Null);
        Assert.That((await SendAsync(forger, honest with { Token = Bytes32.Random() })).Message.Error, Is.EqualTo(RpcError.InvalidToken));
        Assert.That(await SendAsync(forger, honest with { Target = default(Bytes32) }), Is.Null);
        Assert.That(await SendAsync(forger, new(Command.MutablePut, owner.PublicKey.ToTarget(), forged.Encode()) { Token = await TokenAsync() }), Is.Null);
        Assert.That(await SendAsync(forger, new(Command.ImmutablePut, topic, [1]) { Token = await TokenAsync() }), Is.Null);

        Assert.That(await forger.LookupAsync(new(topic)).ToListAsync(), Is.Empty);
        Assert.That(await forger.LookupAsync(default).ToListAsync(), Is.Empty);
        Assert.That(await forger.GetMutableAsync(owner.PublicKey), Is.Null);
        Assert.That((await SendAsync(forger, new(Command.ImmutableGet, topic))).Value, Is.Null);

        async Task<Bytes32> TokenAsync() => (await SendAsync(forger, new(Command.Lookup, topic))).Permit.Token;
    });

    [Test]
    public void Forged_records_are_not_believed() => _sim.Run(2, async () =>
    {
        var (reader, owner) = (await _sim.StartPeerAsync(), KeyPair.Generate());
        foreach (var liar in _sim.Nodes)
            Corrupt(liar, inquiry => liar.Node.Rpc.AnswerQuery(inquiry, SignedValue.Sign(liar.KeyPair, 9, [9]).Encode()));

        Assert.That(await reader.GetMutableAsync(owner.PublicKey), Is.Null);
        Assert.That(await reader.GetImmutableAsync(Blake2b.Hash([1])), Is.Null);
    });

    [Test]
    public void A_node_that_forges_a_handshake_does_not_stop_the_connection() => _sim.Run(6, async () =>
    {
        var server = await (await _sim.StartPeerAsync(NatKind.Consistent)).ListenAsync();
        _ = server.EchoAsync();
        var liar = await _sim.StartPeerAsync();
        Corrupt(liar, inquiry => liar.Node.Rpc.Answer(inquiry, new() { Value = new HandshakeEnvelope(Leg.Reply, TestData.Bytes(80)).Encode() }));

        var stream = await (await _sim.StartPeerAsync(NatKind.Consistent)).ConnectAsync(server.PublicKey, new() { Relays = [AddressOf(liar).ToEndPoint(), .. server.Relays] });

        Assert.That(await stream.AskAsync("hello"), Is.EqualTo("hello"));
    });

    [Test]
    public void A_flood_of_handshakes_is_held_to_a_bound() => _sim.Run(1, async () =>
    {
        var (server, flooder) = (await _sim.Nodes[0].ListenAsync(), await _sim.StartPeerAsync());
        _ = server.EchoAsync();

        await Task.WhenAll(Enumerable.Range(0, 600).Select(_ =>
        {
            var noise = new NoiseHandshake(NoisePattern.IK, isInitiator: true, flooder.KeyPair, server.PublicKey, Purposes.Of(Command.PeerHandshake).Span);
            var envelope = new HandshakeEnvelope(Leg.FromClient, noise.WriteMessage(new HandshakePayload { StreamId = 1 }.Encode()));
            return SendAsync(flooder, new(Command.PeerHandshake, server.PublicKey.ToTarget(), envelope.Encode()));
        }));

        Assert.That(_sim.Nodes[0].Node.Links, Has.Count.EqualTo(512));
        Assert.That(await (await flooder.ConnectAsync(server.PublicKey)).AskAsync("hello"), Is.EqualTo("hello"));
        await _sim.UntilAsync(() => _sim.Nodes[0].Node.Links.Count == 1, limitSeconds: 11);
    });

    [Test]
    public void A_flood_of_announcements_is_held_to_a_bound()
    {
        using var loop = new NodeLoop(new VirtualClock(), new(1), NullLogger.Instance);
        var (store, quiet, busy) = (new AnnouncementStore(loop), Bytes32.Random(), Bytes32.Random());
        store.Add(quiet, new(default, []), 0);

        for (var i = 0; i < AnnouncementStore.Capacity; i++)
            store.Add(busy, new(new(Blake2b.Hash(BitConverter.GetBytes(i))), []), 0);
        Assert.That((store.Sample(quiet).Count, store.Sample(busy).Count), Is.EqualTo((1, LookupResult.MaxPeers)));

        for (var i = 0; i < AnnouncementStore.Capacity; i++)
            store.Add(Blake2b.Hash(BitConverter.GetBytes(i)), new(default, []), 0);
        Assert.That(store.Sample(quiet).Concat(store.Sample(busy)), Is.Empty);
    }

    private static NodeAddress AddressOf(HyperDht dht) => NodeAddress.From(SimulatedDht.RouterOf(dht).PublicAddress, dht.LocalEndPoint.Port);

    private static void Corrupt(HyperDht dht, Action<Inquiry> answer) => dht.Node.Rpc.Serve = inquiry =>
    {
        answer(inquiry);
        return true;
    };

    private Task<Reply> SendAsync(HyperDht from, Request request) => from.RunAsync<Reply>(
        outcome =>
        {
            from.Node.Rpc.Requests.Send(new(request, AddressOf(_sim.Nodes[0]), reply => outcome.Succeed(reply)));
            return null;
        },
        default);
}
