using System.Text;

namespace Holepunch.Interop.Tests;

[TestFixture(true)]
[TestFixture(false)]
public class ProtomuxInteropTests(bool weInitiate)
{
    private static readonly byte[] Id = TestData.Bytes(32);

    private JsPeer _js;
    private SecretStream _stream;

    private Protomux Mux => Protomux.From(_stream);

    [OneTimeSetUp]
    public async Task StartPeer() => _js = await JsPeer.StartAsync("protomux.js");

    [OneTimeTearDown]
    public async Task StopPeer()
    {
        if (_js is not null)
            await _js.DisposeAsync();
    }

    [SetUp]
    public async Task Connect()
    {
        var socket = await LoopbackTcp.AcceptAsync(port => _js.CallAsync("connect", new { port, isInitiator = !weInitiate }));
        var options = new SecretStreamOptions { HandshakeTimeout = Patience.Limit };
        _stream = await (weInitiate ? SecretStream.ConnectAsync(socket, options) : SecretStream.AcceptAsync(socket, options));
    }

    // Waiting for the other side keeps its last events out of the next test's log.
    [TearDown]
    public async Task Disconnect()
    {
        await _stream.DisposeAsync();
        Assert.That(await _js.CallAsync<string>("closed"), Is.Null);
    }

    [Test]
    public async Task JavaScript_pairs_our_channels_and_echoes_small_and_large_messages_in_order()
    {
        await _js.CallAsync("pair", new { protocol = "echo", handshake = "theirs", echo = true });

        // Enough channels and types that their numbers outgrow one byte.
        var handlers = Enumerable.Range(0, 300).Select(_ => new RecordingChannelHandler()).ToArray();
        var channels = handlers.Select((handler, i) => Mux.Open(new("echo") { Id = BitConverter.GetBytes(i), Handshake = "ours"u8.ToArray() }, handler)).ToArray();
        byte[] Payload(int channel, int round) => TestData.Bytes(channel % 50 == round ? 65536 : channel * round, channel);
        for (var round = 0; round < 3; round++)
        {
            for (var i = 0; i < channels.Length; i++)
                channels[i].Send(i, Payload(i, round));
        }

        for (var i = 0; i < channels.Length; i++)
        {
            var echoes = Enumerable.Range(0, 3).Select(round => $"{i}:{Encoding.Latin1.GetString(Payload(i, round))}");
            Assert.That(await handlers[i].NextAsync(4), Is.EqualTo(echoes.Prepend("open:theirs")));
        }

        Assert.That(await EventsAsync(300), Is.All.EqualTo("open:ours"));
    }

    [Test]
    public async Task We_pair_a_JavaScript_channel_and_get_what_it_sent_meanwhile([Values] bool corked)
    {
        var handler = new RecordingChannelHandler();
        var sent = new TaskCompletionSource();
        Mux.Pair("chat", async id =>
        {
            await sent.Task;
            Mux.Open(new("chat") { Id = id, Handshake = "ours"u8.ToArray() }, handler).Send(2, "he"u8, "ll"u8, "o"u8);
        });

        await _js.CallAsync("open", new { protocol = "chat", id = Id, handshake = "theirs" });
        await _js.CallAsync("send", new { texts = new[] { "a", "", "c" }, corked });
        sent.SetResult();

        Assert.That(await handler.NextAsync(4), Is.EqualTo(new[] { "open:theirs", "0:a", "1:", "2:c" }));
        Assert.That(await EventsAsync(2), Is.EqualTo(new[] { "open:ours", "2:hello" }));
        await _js.CallAsync("close");
        Assert.That(await handler.NextAsync(1), Is.EqualTo(new[] { "ClosedRemotely" }));
    }

    [Test]
    public async Task Each_side_rejects_what_it_does_not_want()
    {
        var handler = new RecordingChannelHandler();
        Mux.Pair("unwanted", _ => default);
        Mux.Open(new("unknown"), handler);
        await _js.CallAsync("open", new { protocol = "unwanted" });

        Assert.That(await handler.NextAsync(1), Is.EqualTo(new[] { "Rejected" }));
        Assert.That(await EventsAsync(1), Is.EqualTo(new[] { "closed remotely" }));
    }

    [Test]
    public async Task Aliases_pair_different_names()
    {
        var handler = new RecordingChannelHandler();
        Mux.Pair("old", id =>
        {
            Mux.Open(new("new") { Aliases = ["old"], Id = id }, handler).Send(0, "hi"u8);
            return default;
        });
        await _js.CallAsync("open", new { protocol = "old", aliases = new[] { "new" }, id = Id });

        Assert.That(await handler.NextAsync(1), Is.EqualTo(new[] { "open:" }));
        Assert.That(await EventsAsync(2), Is.EqualTo(new[] { "open:", "0:hi" }));
    }

    [Test]
    public async Task A_channel_closed_while_JavaScript_pairs_it_closes_there_too_and_frees_its_number()
    {
        await _js.CallAsync("pair", new { protocol = "slow", held = true });
        await _js.CallAsync("pair", new { protocol = "quick" });
        Mux.Open(new("slow"), new RecordingChannelHandler()).Close();
        await Mux.FlushAsync();

        // Once this later channel is open, the close has been read.
        Mux.Open(new("quick"), new RecordingChannelHandler());
        Assert.That(await EventsAsync(1), Is.EqualTo(new[] { "open:" }));
        await _js.CallAsync("release");
        Assert.That(await EventsAsync(2), Is.EqualTo(new[] { "open:", "closed remotely" }));

        Mux.Open(new("slow") { Handshake = "again"u8.ToArray() }, new RecordingChannelHandler());
        Assert.That(await EventsAsync(1), Is.EqualTo(new[] { "open:again" }));
    }

    [Test]
    public async Task The_stream_closes_cleanly_when_JavaScript_ends_it()
    {
        var handler = new RecordingChannelHandler();
        await _js.CallAsync("pair", new { protocol = "chat" });
        Mux.Open(new("chat"), handler);
        await EventsAsync(1);
        await _js.CallAsync("end");

        Assert.That(await handler.NextAsync(2), Is.EqualTo(new[] { "open:", "StreamEnded" }));
        Assert.That(await _stream.Completion.Bounded(), Is.Null);
    }

    private Task<string[]> EventsAsync(int count) => _js.CallAsync<string[]>("events", new { count });
}
