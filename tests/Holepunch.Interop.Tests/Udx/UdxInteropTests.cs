using System.Net;
using Holepunch.Networking;

namespace Holepunch.Interop.Tests;

[TestFixture(false)]
[TestFixture(true)]
public class UdxInteropTests(bool portable)
{
    private static readonly IPEndPoint Loopback = new(IPAddress.Loopback, 0);

    private JsPeer _js;
    private UdxHost _host;
    private UdxSocket _socket;

    private UdxOptions Options => new() { Network = portable ? UdpNetwork.Portable : UdpNetwork.Default };

    [OneTimeSetUp]
    public async Task Start()
    {
        _host = new UdxHost(Options);
        _socket = _host.Bind(Loopback);
        _js = await JsPeer.StartAsync("udx.js");
    }

    [OneTimeTearDown]
    public async Task Stop()
    {
        await _socket.DisposeAsync();
        await _host.DisposeAsync();
        if (_js is not null)
            await _js.DisposeAsync();
    }

    [Test]
    public async Task Streams_carry_data_both_ways_at_once()
    {
        var (ours, theirs) = await ConnectAsync(_socket);

        await ExchangeAsync(ours, theirs, 6 << 20);

        Assert.That(ours.Statistics.Mtu, Is.EqualTo(1500));
    }

    [TestCase(0.01, 1500, 0u)]
    [TestCase(0.05, 1300, 0u)]
    [TestCase(0.10, 1500, 0u)]
    [TestCase(0.02, 1500, uint.MaxValue - 100)]
    public async Task Transfers_complete_through_loss_reordering_and_duplication(double chance, int mtu, uint firstSequence)
    {
        await using var proxy = new LossyProxy(_socket.LocalEndPoint, chance, mtu);
        var ours = _host.CreateStream(new UdxStreamOptions { FirstSequence = firstSequence });
        var theirs = await _js.CallAsync<JsStream>("open", new { remoteId = ours.Id, proxy.EndPoint.Port, firstSequence });
        proxy.Theirs = theirs.EndPoint;
        ours.Connect(_socket, theirs.Id, proxy.EndPoint);

        await ExchangeAsync(ours, theirs, 400_000);

        Assert.That(proxy.Lost, Is.Positive);
        Assert.That(ours.Statistics.Mtu, Is.LessThanOrEqualTo(mtu));
    }

    [Test]
    public async Task A_stalled_reader_holds_JavaScript_back()
    {
        await using var host = new UdxHost(Options with { ReceiveWindow = 128 << 10 });
        var (ours, theirs) = await ConnectAsync(host.Bind(Loopback), host);
        var data = TestData.Bytes(2 << 20);

        await _js.CallAsync("end", new { theirs.Id, data });
        await Patience.UntilAsync(() => ours.Statistics.BytesReceived >= 128 << 10);
        await Task.Delay(100);

        Assert.That(ours.Statistics.BytesReceived, Is.LessThan(132 << 10));
        Assert.That((await ours.ReceiveAllAsync().Bounded()).SequenceEqual(data));
    }

    [Test]
    public async Task Each_side_sees_the_other_reset()
    {
        var (ours, theirs) = await ConnectAsync(_socket);
        ours.Abort();
        Assert.That((await OutcomeAsync(theirs)).Code, Is.EqualTo("ECONNRESET"));

        (ours, theirs) = await ConnectAsync(_socket);
        await _js.CallAsync("destroy", new { theirs.Id });
        await Assert.ThatAsync(() => ours.Completion.Bounded(), Throws.TypeOf<HolepunchException>().With.Property("Code").EqualTo("ECONNRESET"));
    }

    [Test]
    public async Task Messages_and_plain_datagrams_are_answered()
    {
        var (ours, theirs) = await ConnectAsync(_socket);
        var answer = new TaskCompletionSource<byte[]>(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var plain = _host.Bind(Loopback, (_, datagram, _) => answer.SetResult(datagram.ToArray()));

        ours.SendMessage([1, 2, 3]);
        plain.Send([4, 5, 6], theirs.EndPoint);

        Assert.That((await ours.Messages.ReadAsync().Bounded()).ToArray(), Is.EqualTo(new byte[] { 3, 2, 1 }));
        Assert.That(await answer.Task.Bounded(), Is.EqualTo(new byte[] { 6, 5, 4 }));
    }

    [Test]
    public async Task Heartbeats_are_answered_in_both_directions()
    {
        var beating = _host.CreateStream(new UdxStreamOptions { KeepAlive = TimeSpan.FromMilliseconds(10) });
        var answering = await _js.CallAsync<JsStream>("open", new { remoteId = beating.Id, _socket.LocalEndPoint.Port });
        beating.Connect(_socket, answering.Id, answering.EndPoint);
        var (quiet, theirs) = await ConnectAsync(_socket, keepAlive: 10);

        await Patience.UntilAsync(() => beating.Statistics.PacketsReceived >= 3 && quiet.Statistics.PacketsSent >= 3);

        Assert.That(await _js.CallAsync<int>("packetsReceived", new { theirs.Id }), Is.Positive);
        beating.Abort();
        quiet.Abort();
    }

    [Test]
    public async Task JavaScript_relays_for_us()
    {
        var (first, firstLeg) = await ConnectAsync(_socket);
        var (second, secondLeg) = await ConnectAsync(_socket);
        await _js.CallAsync("relay", new { first = firstLeg.Id, second = secondLeg.Id });
        var data = TestData.Bytes(1 << 20);

        await Task.WhenAll(first.SendAllAsync(data), second.SendAllAsync([]), first.Completion, second.Completion).Bounded();

        Assert.That((await second.ReceiveAllAsync()).SequenceEqual(data));
    }

    [Test]
    public async Task We_relay_for_JavaScript()
    {
        var (firstLeg, first) = await ConnectAsync(_socket);
        var (secondLeg, second) = await ConnectAsync(_socket);
        firstLeg.RelayTo(secondLeg);
        secondLeg.RelayTo(firstLeg);
        var data = TestData.Bytes(1 << 20);

        await _js.CallAsync("end", new { second.Id });
        await _js.CallAsync("end", new { first.Id, data });

        var outcome = await OutcomeAsync(second);
        Assert.That(outcome.Code, Is.Null);
        Assert.That(outcome.Received.SequenceEqual(data));
    }

    private async Task<(UdxStream, JsStream)> ConnectAsync(UdxSocket socket, UdxHost host = null, int keepAlive = 0)
    {
        var ours = (host ?? _host).CreateStream();
        var theirs = await _js.CallAsync<JsStream>("open", new { remoteId = ours.Id, socket.LocalEndPoint.Port, keepAlive });
        ours.Connect(socket, theirs.Id, theirs.EndPoint);
        return (ours, theirs);
    }

    private async Task ExchangeAsync(UdxStream ours, JsStream theirs, int length)
    {
        var (sent, data) = (TestData.Bytes(length, 1), TestData.Bytes(length, 2));
        var receiving = ours.ReceiveAllAsync();

        await _js.CallAsync("end", new { theirs.Id, data });
        await Task.WhenAll(ours.SendAllAsync(sent), ours.Completion).Bounded();

        var outcome = await OutcomeAsync(theirs);
        Assert.That(outcome.Code, Is.Null);
        Assert.That(outcome.Received.SequenceEqual(sent), "JavaScript received other bytes");
        Assert.That((await receiving).SequenceEqual(data), "We received other bytes");
    }

    private Task<Outcome> OutcomeAsync(JsStream stream) => _js.CallAsync<Outcome>("outcome", new { stream.Id });

    private sealed record JsStream(uint Id, int Port)
    {
        public IPEndPoint EndPoint => new(IPAddress.Loopback, Port);
    }

    private sealed record Outcome(string Code, byte[] Received);
}
