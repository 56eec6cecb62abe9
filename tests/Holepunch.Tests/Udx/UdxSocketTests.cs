using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;
using Holepunch.Networking;

namespace Holepunch.Tests;

/// <summary>Real sockets on loopback, through each transport.</summary>
[TestFixture(true)]
[TestFixture(false)]
public class UdxSocketTests(bool portable)
{
    private static readonly IPEndPoint Loopback = new(IPAddress.Loopback, 0);

    private UdxHost _host;

    [SetUp]
    public void CreateHost() => _host = new UdxHost(new UdxOptions { Network = portable ? UdpNetwork.Portable : UdpNetwork.Default });

    [TearDown]
    public async Task DisposeHost() => await _host.DisposeAsync();

    [Test]
    public async Task Plain_datagrams_arrive_with_their_sender([Values(0, 1, 1400, 9000)] int length, [Values(0, 5)] int ttl)
    {
        var (receiver, inbox) = BindInbox(Loopback);
        var sender = _host.Bind(Loopback);

        Assert.That(sender.Send(TestData.Bytes(length), receiver.LocalEndPoint, ttl));

        var (bytes, remote) = await inbox.ReadAsync().Bounded();
        Assert.That(bytes, Is.EqualTo(TestData.Bytes(length)));
        Assert.That(remote, Is.EqualTo(sender.LocalEndPoint));
    }

    [Test]
    public async Task A_batch_arrives_as_its_datagrams()
    {
        var (receiver, inbox) = BindInbox(Loopback);
        await using var transport = _host.Options.Network.Bind(Loopback);
        var bytes = TestData.Bytes(10_500);

        Assert.That(transport.Send(new DatagramBatch(bytes, 1000), receiver.LocalEndPoint));

        foreach (var expected in bytes.Chunk(1000))
            Assert.That((await inbox.ReadAsync().Bounded()).Bytes, Is.EqualTo(expected));
    }

    [TestCase("127.0.0.1")]
    [TestCase("::1")]
    public async Task Many_streams_share_a_socket(string address)
    {
        var endPoint = new IPEndPoint(IPAddress.Parse(address), 0);
        Assume.That(_host.Options.Network.GetLocalAddresses(), Does.Contain(endPoint.Address));
        var (leftSocket, rightSocket) = (_host.Bind(endPoint), _host.Bind(endPoint));

        await Task.WhenAll(Enumerable.Range(0, 8).Select(async seed =>
        {
            var (left, right) = (_host.CreateStream(), _host.CreateStream());
            left.Connect(leftSocket, right.Id, rightSocket.LocalEndPoint);
            right.Connect(rightSocket, left.Id, leftSocket.LocalEndPoint);
            var (there, back) = (TestData.Bytes(1 << 20, seed), TestData.Bytes(300_000, seed + 100));
            var (atRight, atLeft) = (right.ReceiveAllAsync(), left.ReceiveAllAsync());

            await Task.WhenAll(left.SendAllAsync(there), right.SendAllAsync(back), left.Completion, right.Completion);

            Assert.That(await atRight, Is.EqualTo(there));
            Assert.That(await atLeft, Is.EqualTo(back));
        })).Bounded();
    }

    [Test]
    public async Task A_dual_mode_socket_shows_ipv4_peers_as_ipv4()
    {
        Assume.That(Socket.OSSupportsIPv6);
        var (dual, dualInbox) = BindInbox(new IPEndPoint(IPAddress.IPv6Any, 0));
        var (plain, plainInbox) = BindInbox(Loopback);

        dual.Send([1], plain.LocalEndPoint, ttl: 5);
        var (_, dualAsSeen) = await plainInbox.ReadAsync().Bounded();
        plain.Send([2], dualAsSeen);

        Assert.That((await dualInbox.ReadAsync().Bounded()).Remote, Is.EqualTo(plain.LocalEndPoint));
        Assert.That(plain.Send([3], new IPEndPoint(IPAddress.IPv6Loopback, dual.LocalEndPoint.Port)), Is.False);
    }

    [Test]
    public async Task Icmp_errors_and_a_throwing_callback_do_not_end_the_receive_loop()
    {
        var survived = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var socket = _host.Bind(Loopback, (_, datagram, _) =>
        {
            if (datagram[0] == 1)
                survived.SetResult();
        });
        var closed = _host.Bind(Loopback);
        await closed.DisposeAsync();

        socket.Send([1], closed.LocalEndPoint);
        socket.Send([], socket.LocalEndPoint);
        socket.Send([1], socket.LocalEndPoint);

        await survived.Task.Bounded();
        Assert.That(socket.Statistics, Is.EqualTo(new UdxSocketStatistics { DatagramsSent = 3, DatagramsReceived = 2, DatagramsDropped = 1 }));
        Assert.That(closed.Send([1], socket.LocalEndPoint), Is.False);
    }

    [Test]
    public async Task Disposal_waits_for_a_running_callback_and_then_frees_the_port()
    {
        var disposal = new TaskCompletionSource<(Task Task, bool WasDone)>(TaskCreationOptions.RunContinuationsAsynchronously);
        var socket = _host.Bind(Loopback, (self, _, _) =>
        {
            var task = self.DisposeAsync().AsTask();
            disposal.SetResult((task, task.IsCompleted));
        });

        socket.Send([1], socket.LocalEndPoint);

        var (disposing, wasDone) = await disposal.Task.Bounded();
        await disposing.Bounded();
        Assert.That(wasDone, Is.False);
        Assert.That(_host.Bind(socket.LocalEndPoint).LocalEndPoint, Is.EqualTo(socket.LocalEndPoint));
    }

    [Test]
    public async Task Hundreds_of_sockets_are_cheap_to_open()
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var inbox = Channel.CreateUnbounded<UdxSocket>();
        var sockets = Enumerable.Range(0, 256).Select(_ => _host.Bind(Loopback, (socket, _, _) => inbox.Writer.TryWrite(socket))).ToList();
        Assert.That((GC.GetAllocatedBytesForCurrentThread() - before) / sockets.Count, Is.LessThan(4096));

        foreach (var socket in sockets)
        {
            sockets[0].Send([1], socket.LocalEndPoint);
            Assert.That(await inbox.Reader.ReadAsync().Bounded(), Is.SameAs(socket));
        }
    }

    [Test]
    public void A_taken_port_is_a_clear_error()
    {
        var taken = _host.Bind(Loopback).LocalEndPoint;

        var error = Assert.Throws<HolepunchException>(() => _host.Bind(taken));

        Assert.That(error.Code, Is.EqualTo(UdxErrors.AddressInUse));
        Assert.That(error.Message, Does.Contain(taken.ToString()));
    }

    private (UdxSocket, ChannelReader<(byte[] Bytes, IPEndPoint Remote)>) BindInbox(IPEndPoint endPoint)
    {
        var inbox = Channel.CreateUnbounded<(byte[], IPEndPoint)>();
        return (_host.Bind(endPoint, (_, datagram, remote) => inbox.Writer.TryWrite((datagram.ToArray(), remote))), inbox.Reader);
    }
}
