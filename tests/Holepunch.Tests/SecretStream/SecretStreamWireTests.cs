using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

public class SecretStreamWireTests
{
    private const int GreetingSize = 59;
    private const int Overhead = 20;

    [Test]
    public async Task Bytes_may_arrive_in_any_pieces([Range(1, 5)] int seed)
    {
        var random = new Random(seed);
        var messages = Enumerable.Range(0, 40).Select(i => TestData.Bytes(1 + random.Next(1 << random.Next(15)), i)).ToArray();
        await using var wire = new TappedWire();
        ReadOnlyMemory<byte> rest = await wire.RecordAsync(messages);
        while (!rest.IsEmpty)
        {
            var piece = Math.Min(rest.Length, 1 + random.Next(1 << random.Next(11)));
            await wire.ToReceiver.Writer.WriteAsync(rest[..piece]).Bounded();
            await Task.Yield();
            rest = rest[piece..];
        }

        foreach (var message in messages)
            Assert.That(await wire.Receiver.NextAsync(), Is.EqualTo(message));
    }

    [Test]
    public async Task No_flipped_bit_goes_unnoticed()
    {
        for (var at = 0; at < GreetingSize + Overhead + 5; at++)
        {
            await using var wire = new TappedWire();
            var bytes = await wire.RecordAsync(new byte[5]);
            bytes[at] ^= (byte)(1 << (at % 8));
            await wire.ReplayAsync(bytes);

            Assert.That(await wire.Receiver.NextAsync().FailureCodeAsync(), Is.Not.Null, $"byte {at}");
            Assert.That(await wire.Receiver.ClosingCodeAsync(), Is.AnyOf(SecretStreamErrors.HandshakeFailed, SecretStreamErrors.DecryptionFailed, SecretStreamErrors.ConnectionLost));
        }
    }

    [Test]
    public async Task A_cut_inside_a_message_fails_after_the_whole_ones([Values(1, 23, 24)] int missing)
    {
        await using var wire = new TappedWire();
        await wire.ReplayAsync((await wire.RecordAsync([1], new byte[5]))[..^missing]);

        Assert.That(await wire.Receiver.ClosingCodeAsync(), Is.EqualTo(SecretStreamErrors.ConnectionLost));
        Assert.That(await wire.Receiver.NextAsync(), Is.EqualTo(new byte[] { 1 }));
        Assert.That(await wire.Receiver.NextAsync().FailureCodeAsync(), Is.EqualTo(SecretStreamErrors.ConnectionLost));
    }

    [Test]
    public async Task An_abort_completes_both_pipes_with_its_reason_even_during_a_flush()
    {
        await using var wire = new TappedWire();
        await wire.Sender.SendAsync(new byte[200_000]).Bounded();
        var blocked = wire.Sender.SendAsync(new byte[1]).AsTask();
        var reason = new InvalidDataException("enough");
        wire.Sender.Abort(reason);
        await wire.Sender.Completion.Bounded();

        Assert.That(await blocked.FailureCodeAsync(), Is.EqualTo(SecretStreamErrors.StreamClosed));
        await Assert.ThatAsync(() => wire.FromSender.Reader.ReadAsync().Bounded(), Throws.Exception.SameAs(reason));
        await Assert.ThatAsync(() => wire.ToSender.Writer.WriteAsync(new byte[1]).Bounded(), Throws.Exception.SameAs(reason));
    }

    [Test]
    public async Task Disposal_gives_up_on_a_peer_that_never_reads()
    {
        var time = new FakeTimeProvider();
        await using var wire = new TappedWire(new() { TimeProvider = time });
        await wire.Sender.SendAsync(new byte[200_000]).Bounded();
        var disposing = wire.Sender.DisposeAsync().AsTask();
        Assert.That(disposing.IsCompleted, Is.False);

        time.Advance(TimeSpan.FromSeconds(5));
        await disposing.Bounded();
        Assert.That(await wire.Sender.ClosingCodeAsync(), Is.EqualTo(SecretStreamErrors.StreamTimeout));
    }

    [Test]
    public async Task Keep_alives_hold_off_the_idle_timeout_until_they_stop()
    {
        var time = new FakeTimeProvider();
        var (a, b) = SecretStream.CreatePair(new() { TimeProvider = time }, new() { TimeProvider = time });
        a.KeepAliveInterval = TimeSpan.FromSeconds(5);
        b.IdleTimeout = TimeSpan.FromSeconds(12);
        await a.FlushAsync().Bounded();

        for (var round = 0; round < 5; round++)
        {
            await a.FlushAsync().Bounded();
            var before = b.BytesReceived;
            time.Advance(TimeSpan.FromSeconds(5));
            await Patience.UntilAsync(() => b.BytesReceived == before + Overhead);
        }

        a.KeepAliveInterval = Timeout.InfiniteTimeSpan;
        time.Advance(TimeSpan.FromSeconds(11));
        await b.SendAsync(new byte[1]);
        time.Advance(TimeSpan.FromSeconds(1));
        Assert.That(await b.ClosingCodeAsync(), Is.EqualTo(SecretStreamErrors.StreamTimeout));
        Assert.That(await b.NextAsync().FailureCodeAsync(), Is.EqualTo(SecretStreamErrors.StreamTimeout), "no keep-alive was delivered");
    }

    [Test]
    public async Task A_handshake_ends_with_its_own_error_and_closes_the_transport([Values("silent", "web", "closed", "cancelled")] string peer)
    {
        var time = new FakeTimeProvider();
        var (input, output) = (TappedWire.NewPipe(), TappedWire.NewPipe());
        using var cancel = new CancellationTokenSource();
        var accepting = SecretStream.AcceptAsync(new TappedWire.DuplexPipe(input.Reader, output.Writer), new() { TimeProvider = time }, cancel.Token);
        if (peer == "silent")
            time.Advance(TimeSpan.FromSeconds(10));
        else if (peer == "web")
            await input.Writer.WriteAsync("GET / HTTP/1.1\r\n"u8.ToArray());
        else if (peer == "closed")
            await input.Writer.CompleteAsync();
        else
            await cancel.CancelAsync();

        if (peer == "cancelled")
            await Assert.ThatAsync(() => accepting.Bounded(), Throws.InstanceOf<OperationCanceledException>());
        else
            Assert.That(await accepting.FailureCodeAsync(), Is.EqualTo(peer == "silent" ? SecretStreamErrors.StreamTimeout : SecretStreamErrors.HandshakeFailed));
        await Assert.ThatAsync(() => output.Reader.ReadAsync().Bounded(), Throws.InstanceOf(peer == "cancelled" ? typeof(OperationCanceledException) : typeof(HolepunchException)));
    }
}
