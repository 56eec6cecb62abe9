namespace Holepunch.Tests;

public class PairingTests : MuxFixture
{
    [Test]
    public async Task What_was_sent_and_closed_during_pairing_is_still_delivered()
    {
        var (handler, ready) = (new RecordingChannelHandler(), new TaskCompletionSource());
        B.Pair("chat", async id =>
        {
            await ready.Task;
            B.Open(new("chat") { Id = id }, handler);
        });
        var channel = A.Open(new("chat") { Id = new byte[] { 0xff, 0 } }, new RecordingChannelHandler());
        channel.Send(0, "hi"u8);
        channel.Close();
        await SettleAsync();
        ready.SetResult();

        Assert.That(await handler.NextAsync(3), Is.EqualTo(new[] { "open:", "0:hi", "ClosedRemotely" }));
    }

    [Test]
    public async Task A_channel_reopened_during_pairing_is_the_one_that_opens()
    {
        var (a, b, ready) = (new RecordingChannelHandler(), new RecordingChannelHandler(), new TaskCompletionSource());
        B.Pair("chat", async _ =>
        {
            await ready.Task;
            B.Open(new("chat"), b);
        });
        A.Open(new("chat"), new RecordingChannelHandler()).Close();
        A.Open(new("chat") { Handshake = "again"u8.ToArray() }, a);
        await SettleAsync();
        ready.SetResult();

        Assert.That(await b.NextAsync(1), Is.EqualTo(new[] { "open:again" }));
        Assert.That(await a.NextAsync(1), Is.EqualTo(new[] { "open:" }));
    }

    [Test]
    public async Task Unknown_channels_wait_for_the_setup_to_end()
    {
        var (paired, opened, unknown) = (new RecordingChannelHandler(), new RecordingChannelHandler(), new RecordingChannelHandler());
        A.Open(new("paired"), paired);
        A.Open(new("opened"), opened);
        A.Open(new("unknown"), unknown);
        await SettleAsync();

        B.Pair("paired", _ => OpenOnB("paired", default));
        B.Open(new("opened"), new RecordingChannelHandler());
        Time.Advance(TimeSpan.FromSeconds(1));

        Assert.That(await Task.WhenAll(paired.NextAsync(1), opened.NextAsync(1)), Is.All.EqualTo(new[] { "open:" }));
        Assert.That(await unknown.NextAsync(1), Is.EqualTo(new[] { "Rejected" }));
    }

    [Test]
    public async Task A_pairing_for_one_id_comes_first_until_it_is_disposed()
    {
        var (handler, options) = (new RecordingChannelHandler(), new ProtomuxChannelOptions("chat") { Id = new byte[] { 1 } });
        B.Pair("chat", id => OpenOnB("chat", id));
        using (B.Pair("chat", [1], _ => default))
        {
            A.Open(options, handler);
            Assert.That(await handler.NextAsync(1), Is.EqualTo(new[] { "Rejected" }));
        }

        A.Open(options, handler);
        Assert.That(await handler.NextAsync(1), Is.EqualTo(new[] { "open:" }));
    }

    [Test]
    public async Task A_pairing_that_throws_aborts_the_stream()
    {
        var failure = new InvalidDataException("no");
        B.Pair("chat", _ => throw failure);
        A.Open(new("chat"), new RecordingChannelHandler());
        Assert.That(await B.Stream.Completion.Bounded(), Is.SameAs(failure));
    }

    [Test]
    public async Task A_hundred_thousand_channels_pair_with_a_bounded_number_under_way()
    {
        const int Count = 100_000;
        var (handler, ready, asked) = (new RecordingChannelHandler(), new TaskCompletionSource(), 0);
        B.Pair("many", async id =>
        {
            Interlocked.Increment(ref asked);
            await ready.Task;
            B.Open(new("many") { Id = id }, handler);
        });
        for (var i = 0; i < Count; i++)
            A.Open(new("many") { Id = BitConverter.GetBytes(i) }, handler);

        await Patience.UntilAsync(() => Volatile.Read(ref asked) > 1000);
        Assert.That(asked, Is.LessThan(2500));
        ready.SetResult();
        Assert.That((await handler.NextAsync(2 * Count)).Distinct(), Is.EqualTo(new[] { "open:" }));
    }

    private ValueTask OpenOnB(string protocol, ReadOnlyMemory<byte> id)
    {
        B.Open(new(protocol) { Id = id }, new RecordingChannelHandler());
        return default;
    }
}
