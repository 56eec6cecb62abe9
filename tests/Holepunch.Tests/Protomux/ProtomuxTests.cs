using System.Text;

namespace Holepunch.Tests;

public class ProtomuxTests : MuxFixture
{
    [Test]
    public async Task A_channel_opens_carries_messages_and_closes_once()
    {
        var (a, b) = (new RecordingChannelHandler(), new RecordingChannelHandler());
        var channel = A.Open(new("chat") { Handshake = "from a"u8.ToArray() }, a);
        B.Open(new("chat") { Handshake = "from b"u8.ToArray() }, b);
        Assert.That(await a.NextAsync(1), Is.EqualTo(new[] { "open:from b" }));
        Assert.That(Protomux.From(A.Stream), Is.SameAs(A));
        Assert.That(A.Open(new("other") { Aliases = ["chat"] }, a), Is.Null);

        channel.Send(1, "x"u8, "y"u8, "z"u8);
        channel.Close();
        channel.Close();
        Assert.That((channel.Send(2, []), channel.IsClosed, A.IsOpen("chat")), Is.EqualTo((false, true, false)));
        await SettleAsync();

        Assert.That(await a.NextAsync(a.Unread), Is.EqualTo(new[] { "ClosedLocally" }));
        Assert.That(await b.NextAsync(b.Unread), Is.EqualTo(new[] { "open:from a", "1:xyz", "ClosedRemotely" }));
    }

    [Test]
    public async Task Messages_of_any_size_keep_their_order_across_channels([Range(1, 3)] int seed)
    {
        var (random, handler) = (new Random(seed), new RecordingChannelHandler());
        var channels = Enumerable.Range(0, 3).Select(i => A.Open(new($"p{i}"), new RecordingChannelHandler())).ToArray();
        for (var i = 0; i < channels.Length; i++)
            B.Open(new($"p{i}"), handler);
        await handler.NextAsync(channels.Length);

        List<string> sent = [];
        for (var i = 0; i < 1000; i++)
        {
            var (type, payload) = (random.Next(1 << random.Next(31)), TestData.Bytes(random.Next(1 << random.Next(16)), i));
            channels[random.Next(channels.Length)].Send(type, payload);
            sent.Add($"{type}:{Encoding.Latin1.GetString(payload)}");
        }

        Assert.That(await handler.NextAsync(sent.Count), Is.EqualTo(sent));
    }

    [Test]
    public async Task Ending_the_stream_delivers_what_was_flushed_and_closes_every_channel()
    {
        var (a, b, unanswered) = (new RecordingChannelHandler(), new RecordingChannelHandler(), new RecordingChannelHandler());
        var channel = A.Open(new("chat"), a);
        A.Open(new("nobody"), unanswered);
        B.Open(new("chat"), b);
        await a.NextAsync(1);
        channel.Send(0, "bye"u8);
        await A.FlushAsync().Bounded();
        await A.Stream.DisposeAsync().Bounded();

        Assert.That(await b.NextAsync(3), Is.EqualTo(new[] { "open:", "0:bye", "StreamEnded" }));
        Assert.That(await Task.WhenAll(a.NextAsync(1), unanswered.NextAsync(1)), Is.All.EqualTo(new[] { "StreamEnded" }));
        Assert.That(await B.Stream.ClosingCodeAsync(), Is.Null);
        Assert.That(B.Open(new("late"), b), Is.Null);
    }

    [Test]
    public async Task A_handler_that_throws_aborts_the_stream_and_hears_no_more_messages()
    {
        var failure = new InvalidDataException("bad message");
        var handler = new RecordingChannelHandler { AfterMessage = () => throw failure };
        var channel = A.Open(new("chat"), new RecordingChannelHandler());
        channel.Send(0, []);
        channel.Send(1, []);
        B.Open(new("chat"), handler);

        Assert.That(await B.Stream.Completion.Bounded(), Is.SameAs(failure));
        Assert.That(await handler.NextAsync(3), Is.EqualTo(new[] { "open:", "0:", "StreamEnded" }));
    }

    [Test]
    public async Task A_slow_handler_holds_the_sender_back_until_it_goes_on_or_the_channel_closes([Values] bool goesOn)
    {
        var gate = new TaskCompletionSource();
        var handler = new RecordingChannelHandler { AfterMessage = () => new(gate.Task) };
        var channel = A.Open(new("bulk"), new RecordingChannelHandler());
        B.Open(new("bulk"), handler);
        for (var i = 0; i < 128; i++)
            channel.Send(0, new byte[65536]);
        await handler.NextAsync(2);
        var waiting = channel.WaitToSendAsync().Bounded();
        Assert.That((channel.IsBackedUp, waiting.IsCompleted, handler.Unread), Is.EqualTo((true, false, 0)));

        if (goesOn)
            gate.SetResult();
        else
            channel.Close();
        Assert.That(await waiting, Is.EqualTo(goesOn));
    }

    [Test]
    public async Task A_peer_that_never_reads_is_dropped()
    {
        var handler = new RecordingChannelHandler();
        var channel = A.Open(new("bulk"), handler);
        var block = new byte[1_000_000];

        Assert.That(Enumerable.Range(0, 100).Count(_ => channel.Send(0, block)), Is.InRange(60, 70));
        Assert.That(await A.Stream.ClosingCodeAsync(), Is.EqualTo(ProtomuxErrors.SendQueueOverflow));
        Assert.That(await channel.WaitToSendAsync().Bounded(), Is.False);
        Assert.That(await handler.NextAsync(1), Is.EqualTo(new[] { "StreamEnded" }));
    }

    [TestCase("01", TestName = "A message without a type is malformed")]
    [TestCase("0001020000", TestName = "An opening out of sequence is malformed")]
    [TestCase("00000004010100000401010000", TestName = "An opening of a number in use is malformed")]
    [TestCase("000101ff", TestName = "An opening that is cut short is malformed")]
    [TestCase("0000010900", TestName = "A message longer than its batch is malformed")]
    [TestCase("000000020001", TestName = "A batch in a batch is malformed")]
    [TestCase("feffffffff00", TestName = "A huge channel number is malformed")]
    public async Task Malformed_frames_abort_the_stream(string frame)
    {
        B.Pair("chat", _ => default);
        await A.Stream.SendAsync(Convert.FromHexString(frame));
        Assert.That(await B.Stream.ClosingCodeAsync(), Is.EqualTo(HolepunchErrors.DecodingError));
    }

    [Test]
    public async Task Random_frames_end_in_a_decoding_error_or_do_no_harm()
    {
        var random = new Random(1);
        for (var round = 0; round < 300; round++)
        {
            var (sender, receiver) = SecretStream.CreatePair();
            var handler = new RecordingChannelHandler();
            Protomux.From(receiver).Open(new(""), handler);
            var frames = Enumerable.Range(0, 4).Select(_ => random.GetItems<byte>([0, 0, 0, 0, 1, 1, 1, 2, 3, 4], random.Next(4, 12))).ToArray();
            await SendAllAsync(sender, frames).FailureCodeAsync();

            Assert.That(await receiver.ClosingCodeAsync(), Is.Null.Or.EqualTo(HolepunchErrors.DecodingError));
            await sender.DisposeAsync().Bounded();
        }

        static async Task SendAllAsync(SecretStream stream, byte[][] frames)
        {
            foreach (var frame in frames)
                await stream.SendAsync(frame);
            await stream.EndAsync();
        }
    }
}
