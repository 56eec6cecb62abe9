using System.IO.Pipes;
using System.Net.Sockets;

namespace Holepunch.Tests;

public class SecretStreamTests
{
    private static readonly SecretStreamOptions Patient = new() { HandshakeTimeout = Patience.Limit };

    [Test]
    public async Task Messages_arrive_whole_and_in_order_before_the_end([Values("memory", "pipes", "socket", "stream")] string transport)
    {
        var (a, b) = await ConnectAsync(transport);
        var random = new Random(1);
        var messages = Enumerable.Range(0, 400).Select(i => TestData.Bytes(1 + random.Next(1 << random.Next(19)), i)).ToArray();
        var sending = Task.Run(async () =>
        {
            foreach (var message in messages)
                await a.SendAsync(message);
            await a.DisposeAsync();
        });

        foreach (var message in messages)
            Assert.That((await b.NextAsync()).SequenceEqual(message));
        Assert.That(await b.NextAsync(), Is.Null);
        await Task.WhenAll(sending, b.DisposeAsync().AsTask()).Bounded();
        Assert.That((await a.ClosingCodeAsync(), await b.ClosingCodeAsync()), Is.EqualTo(((string)null, (string)null)));
        Assert.That((a.RemotePublicKey, a.IsInitiator, b.IsInitiator, a.BytesSent), Is.EqualTo((b.PublicKey, true, false, b.BytesReceived)));
    }

    [Test]
    public async Task One_side_can_answer_after_the_other_has_ended([Values("memory", "socket")] string transport)
    {
        var (a, b) = await ConnectAsync(transport);
        await a.EndAsync().Bounded();
        await b.RemoteEnded.Bounded();
        await b.SendAsync(new byte[] { 7 });
        await b.EndAsync().Bounded();

        Assert.That(await a.ClosingCodeAsync(), Is.Null);
        Assert.That(await a.NextAsync(), Is.EqualTo(new byte[] { 7 }));
        Assert.That(await a.SendAsync(new byte[1]).AsTask().FailureCodeAsync(), Is.EqualTo(SecretStreamErrors.StreamClosed));
    }

    [Test]
    public async Task An_abort_is_a_failure_on_both_sides([Values("memory", "socket")] string transport)
    {
        var (a, b) = await ConnectAsync(transport);
        await a.SendAsync(new byte[1]);
        await b.NextAsync();
        var (reason, receiving) = (new InvalidDataException("enough"), a.NextAsync());
        a.Abort(reason);

        Assert.That(await a.Completion.Bounded(), Is.SameAs(reason));
        Assert.That(await receiving.FailureCodeAsync(), Is.EqualTo(SecretStreamErrors.StreamClosed));
        Assert.That(await b.ClosingCodeAsync(), Is.EqualTo(SecretStreamErrors.ConnectionLost));
    }

    [Test]
    public async Task A_reset_that_a_write_notices_first_is_still_a_failure()
    {
        for (var round = 0; round < 30; round++)
        {
            var (a, b) = await ConnectAsync("socket");
            var sending = Task.Run(async () =>
            {
                while (true)
                    await b.SendAsync(new byte[65536]);
            });
            await a.NextAsync();
            a.Abort(new InvalidDataException("enough"));

            Assert.That(await sending.FailureCodeAsync(), Is.EqualTo(SecretStreamErrors.ConnectionLost));
            Assert.That(await b.ClosingCodeAsync(), Is.EqualTo(SecretStreamErrors.ConnectionLost));
        }
    }

    [Test]
    public async Task Concurrent_senders_each_keep_their_order()
    {
        var (a, b) = SecretStream.CreatePair();
        await using var closing = a;
        var sending = Parallel.ForAsync(0, 4, async (sender, token) =>
        {
            for (var i = 0; i < 250; i++)
                await a.SendAsync(new[] { (byte)sender, (byte)i }, token);
        });

        var counts = new int[4];
        for (var i = 0; i < 1000; i++)
        {
            var message = await b.NextAsync();
            Assert.That(message[1], Is.EqualTo(counts[message[0]]++));
        }

        await sending.Bounded();
    }

    [Test]
    public async Task A_cancelled_receive_loses_nothing_and_a_second_reader_is_refused()
    {
        var (a, b) = SecretStream.CreatePair();
        await using var closing = a;
        using var cancel = new CancellationTokenSource();
        var receiving = b.ReceiveAsync(cancel.Token).Bounded();
        await Assert.ThatAsync(b.NextAsync, Throws.InvalidOperationException);
        await cancel.CancelAsync();
        await Assert.ThatAsync(() => receiving, Throws.InstanceOf<OperationCanceledException>());

        await a.SendAsync(new byte[] { 1 });
        Assert.That(await b.NextAsync(), Is.EqualTo(new byte[] { 1 }));
    }

    [Test]
    public async Task The_byte_view_carries_more_than_one_message_can()
    {
        var (a, b) = SecretStream.CreatePair();
        var bytes = TestData.Bytes(SecretStream.MaxMessageSize + 1);
        await Assert.ThatAsync(async () => await a.SendAsync(bytes), Throws.InstanceOf<ArgumentOutOfRangeException>());

        await using var reading = b.AsStream();
        using var copy = new MemoryStream();
        var copying = reading.CopyToAsync(copy, bufferSize: 1000);
        await using (var writing = a.AsStream())
            await writing.WriteAsync(bytes).Bounded();

        await copying.Bounded();
        Assert.That(copy.ToArray().SequenceEqual(bytes));
    }

    private static async Task<(SecretStream, SecretStream)> ConnectAsync(string transport)
    {
        switch (transport)
        {
            case "pipes":
                var (forward, backward) = (TappedWire.NewPipe(), TappedWire.NewPipe());
                return await BothAsync(
                    SecretStream.ConnectAsync(new TappedWire.DuplexPipe(backward.Reader, forward.Writer), Patient),
                    SecretStream.AcceptAsync(new TappedWire.DuplexPipe(forward.Reader, backward.Writer), Patient));
            case "socket":
                var (client, server) = await LoopbackTcp.CreatePairAsync();
                return await BothAsync(SecretStream.ConnectAsync(client, Patient), SecretStream.AcceptAsync(new NetworkStream(server, ownsSocket: true), Patient));
            case "stream":
                var name = Path.GetRandomFileName();
                var listening = new NamedPipeServerStream(name, PipeDirection.InOut, 1, PipeTransmissionMode.Byte, PipeOptions.Asynchronous);
                var dialing = new NamedPipeClientStream(".", name, PipeDirection.InOut, PipeOptions.Asynchronous);
                await Task.WhenAll(listening.WaitForConnectionAsync(), dialing.ConnectAsync()).Bounded();
                return await BothAsync(SecretStream.ConnectAsync(dialing, Patient), SecretStream.AcceptAsync(listening, Patient));
            default:
                return SecretStream.CreatePair();
        }
    }

    private static async Task<(SecretStream, SecretStream)> BothAsync(Task<SecretStream> first, Task<SecretStream> second) => (await first, await second);
}
