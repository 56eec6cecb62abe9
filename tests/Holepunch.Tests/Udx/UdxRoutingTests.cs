using System.Net;
using Holepunch.Networking;
using Holepunch.TestSupport.Simulation;
using static Holepunch.Tests.SimulatedPair;

namespace Holepunch.Tests;

public class UdxRoutingTests
{
    private static readonly byte[] Data = TestData.Bytes(10_000);

    [Test]
    public void A_firewall_connects_a_stream_on_whichever_socket_its_first_packet_reaches()
    {
        var pair = new SimulatedPair();
        var otherSocket = pair.Right.Host.Bind(new IPEndPoint(pair.Right.EndPoint.Address, 0));
        var left = pair.Left.Host.CreateStream();
        var right = pair.Right.Host.CreateStream(ConnectOnFirstPacket(left));

        pair.Clock.Run(async () =>
        {
            await right.SendAllAsync(Data);
            left.Connect(pair.Left.Socket, right.Id, otherSocket.LocalEndPoint);
            await left.SendAllAsync(Data);

            Assert.That(await right.ReceiveAllAsync(), Is.EqualTo(Data));
            Assert.That(await left.ReceiveAllAsync(), Is.EqualTo(Data));
        });

        Assert.That((right.Socket, right.RemoteEndPoint, right.RemoteId), Is.EqualTo((otherSocket, pair.Left.EndPoint, left.Id)));
        Assert.That(left.Statistics.Retransmissions, Is.Zero);
    }

    [TestCase(null, 0)]
    [TestCase(UdxVerdict.Drop, 0)]
    [TestCase(UdxVerdict.Accept, 10_000)]
    public void An_unconnected_stream_keeps_only_what_its_firewall_accepts(UdxVerdict? verdict, int kept)
    {
        var pair = new SimulatedPair();
        var left = pair.Left.Host.CreateStream();
        var right = pair.Right.Host.CreateStream(new UdxStreamOptions { Firewall = verdict is { } given ? (_, _, _) => given : null });
        left.Connect(pair.Left.Socket, right.Id, pair.Right.EndPoint);

        pair.Clock.Run(async () =>
        {
            await left.SendAllAsync(Data);
            await pair.WaitAsync(1);
            Assert.That(right.Statistics.BytesReceived, Is.EqualTo(kept));
            Assert.That(pair.Right.Socket.Statistics.DatagramsDropped, kept == 0 ? Is.Positive : Is.Zero);

            right.Connect(pair.Right.Socket, left.Id, pair.Left.EndPoint);
            Assert.That(await right.ReceiveAllAsync(), Is.EqualTo(Data));
        });
    }

    [Test]
    public void A_relayed_transfer_moves_to_a_direct_path_in_mid_flight()
    {
        var pair = new SimulatedPair(new LinkProfile { BitsPerSecond = 10e6, Loss = 0.02 });
        var (left, right, relay, _) = ConnectThroughRelay(pair);
        var data = TestData.Bytes(2 << 20);

        pair.Clock.Run(async () =>
        {
            var (sending, receiving) = (left.SendAllAsync(data), right.ReceiveAllAsync());
            await pair.WaitAsync(1);
            Assert.That(right.Statistics.BytesReceived, Is.InRange(1, data.Length / 2));

            await Task.WhenAll(
                left.ChangeRemoteAsync(pair.Left.Socket, right.Id, pair.Right.EndPoint),
                right.ChangeRemoteAsync(pair.Right.Socket, left.Id, pair.Left.EndPoint));
            await relay.Host.DisposeAsync();

            Assert.That((await receiving).SequenceEqual(data));
            await sending;
        });
    }

    [Test]
    public void A_reset_passes_through_a_relay_and_closes_it()
    {
        var pair = new SimulatedPair();
        var (left, right, _, legs) = ConnectThroughRelay(pair);

        pair.Clock.Run(async () =>
        {
            await pair.WaitAsync(1);
            left.Abort();

            Assert.That(await FailureOf(right.Completion), Is.EqualTo(UdxErrors.ConnectionReset));
            Assert.That(await FailureOf(legs[0].Completion), Is.EqualTo(UdxErrors.ConnectionReset));
            Assert.That(await FailureOf(legs[1].Completion), Is.EqualTo(UdxErrors.Aborted));
        });
    }

    [Test]
    public void Only_the_newest_messages_wait_for_a_slow_reader()
    {
        var pair = new SimulatedPair();
        var (left, right) = pair.Connect();
        for (var i = 0; i < 1000; i++)
            left.SendMessage(BitConverter.GetBytes(i));

        pair.Clock.Run(() => pair.WaitAsync(1));

        var received = new List<int>();
        while (right.Messages.TryRead(out var message))
            received.Add(BitConverter.ToInt32(message.Span));
        Assert.That(received, Is.EqualTo(Enumerable.Range(1000 - 256, 256)));
    }

    [Test]
    public async Task A_low_ttl_opens_a_gateway_without_reaching_the_peer()
    {
        var pair = new SimulatedPair();
        var gateway = new FilteringGateway();
        await using var host = new UdxHost(pair.Network.AddMachine("10.0.0.2", gateway).UdxOptions);
        var inside = host.Bind(new IPEndPoint(IPAddress.Any, 0));
        var asSeenOutside = new IPEndPoint(gateway.PublicAddress, inside.LocalEndPoint.Port);

        inside.Send([1], pair.Left.EndPoint, ttl: 5);
        pair.Left.Socket.Send([2], asSeenOutside);
        pair.Right.Socket.Send([3], asSeenOutside);
        pair.Clock.Run(() => pair.WaitAsync(1));

        Assert.That(pair.Left.Socket.Statistics.DatagramsReceived, Is.Zero);
        Assert.That(inside.Statistics.DatagramsReceived, Is.EqualTo(1));
    }

    [Test]
    public void Misuse_is_refused()
    {
        var pair = new SimulatedPair();
        var (connected, _) = pair.Connect();
        var fresh = pair.Left.Host.CreateStream();

        Assert.Throws<InvalidOperationException>(() => connected.Connect(pair.Left.Socket, 1, pair.Right.EndPoint));
        Assert.Throws<InvalidOperationException>(() => fresh.ChangeRemoteAsync(pair.Left.Socket, 1, pair.Right.EndPoint));
        Assert.Throws<ArgumentException>(() => fresh.Connect(pair.Right.Socket, 1, pair.Right.EndPoint));
        Assert.Throws<ArgumentOutOfRangeException>(() => connected.SendMessage(new byte[UdxStream.MaxMessageSize + 1]));
        Assert.That(fresh.SendMessage([1]), Is.False);
    }

    private static UdxStreamOptions ConnectOnFirstPacket(UdxStream peer) => new()
    {
        Firewall = (stream, socket, remote) =>
        {
            stream.Connect(socket, peer.Id, remote);
            return UdxVerdict.Accept;
        },
    };

    private static (UdxStream Left, UdxStream Right, Side Relay, UdxStream[] Legs) ConnectThroughRelay(SimulatedPair pair)
    {
        var relay = pair.AddSide("192.0.2.3");
        var (left, right) = (pair.Left.Host.CreateStream(), pair.Right.Host.CreateStream());
        UdxStream[] legs = [relay.Host.CreateStream(ConnectOnFirstPacket(left)), relay.Host.CreateStream()];
        legs[0].RelayTo(legs[1]);
        legs[1].RelayTo(legs[0]);
        legs[1].Connect(relay.Socket, right.Id, pair.Right.EndPoint);
        left.Connect(pair.Left.Socket, legs[0].Id, relay.EndPoint);
        right.Connect(pair.Right.Socket, legs[1].Id, relay.EndPoint);
        return (left, right, relay, legs);
    }

    private sealed class FilteringGateway : IGateway
    {
        private readonly Dictionary<IPEndPoint, IPEndPoint> _contacted = [];

        public IPAddress PublicAddress { get; } = IPAddress.Parse("192.0.2.9");

        public IPEndPoint TranslateOutbound(IPEndPoint source, IPEndPoint destination)
        {
            _contacted[destination] = source;
            return new IPEndPoint(PublicAddress, source.Port);
        }

        public IPEndPoint TranslateInbound(IPEndPoint source, IPEndPoint destination) => _contacted.GetValueOrDefault(source);
    }
}
