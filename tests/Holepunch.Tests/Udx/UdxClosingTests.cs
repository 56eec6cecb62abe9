using System.Buffers;
using Holepunch.Networking;
using Holepunch.TestSupport.Simulation;
using static Holepunch.Tests.SimulatedPair;

namespace Holepunch.Tests;

public class UdxClosingTests
{
    private static readonly byte[] Data = TestData.Bytes(20_000);

    [Test]
    public void One_direction_stays_open_after_the_other_ends() => Run(async (pair, left, right) =>
    {
        await left.SendAllAsync(Data);
        Assert.That(await right.ReceiveAllAsync(), Is.EqualTo(Data));
        await pair.WaitAsync(600);

        await right.SendAllAsync(Data);
        Assert.That(await left.ReceiveAllAsync(), Is.EqualTo(Data));
        await Task.WhenAll(left.Completion, right.Completion);
        Assert.That(left.Statistics, Has.Property("BytesSent").EqualTo(Data.Length).And.Property("BytesReceived").EqualTo(Data.Length));
    });

    [Test]
    public void Completing_both_pipes_delivers_and_closes_though_the_peer_never_ends() => Run(async (pair, left, right) =>
    {
        left.Output.Write(Data);
        await left.Output.CompleteAsync();
        await left.Input.CompleteAsync();

        await left.Completion;
        Assert.That(pair.Clock.Elapsed.TotalSeconds, Is.LessThan(3));
        Assert.That(await right.ReceiveAllAsync(), Is.EqualTo(Data));
    });

    [Test]
    public void The_peer_of_a_disposed_stream_may_end_but_not_write([Values(0, 1)] int length) => Run(async (_, left, right) =>
    {
        await left.DisposeAsync();

        await right.SendAllAsync(new byte[length]);
        Assert.That(await FailureOf(right.Completion), length == 0 ? Is.Null : Is.EqualTo(UdxErrors.ConnectionReset));
    });

    [Test]
    public void Closing_is_bounded_even_if_the_peer_never_reads() => Run(async (pair, left, _) =>
    {
        left.Output.Write(new byte[5 << 20]);
        await left.Output.CompleteAsync();
        await left.Input.CompleteAsync();

        Assert.That(await FailureOf(left.Completion), Is.EqualTo(UdxErrors.TimedOut));
        Assert.That(pair.Clock.Elapsed.TotalSeconds, Is.InRange(30, 32));
    });

    [Test]
    public void Disposing_delivers_what_was_flushed_and_releases_a_waiting_reader() => Run(async (_, left, right) =>
    {
        var reading = left.ReceiveAllAsync();
        await left.Output.WriteAsync(Data);

        await left.DisposeAsync();
        await left.DisposeAsync();

        Assert.That(await right.ReceiveAllAsync(), Is.EqualTo(Data));
        Assert.That(await FailureOf(reading), Is.EqualTo(UdxErrors.Aborted));
        Assert.That(await FailureOf(left.Output.WriteAsync(Data).AsTask()), Is.EqualTo(UdxErrors.Aborted));
    });

    [Test]
    public void A_failure_resets_the_peer_after_the_data_that_had_arrived([Values("abort", "input", "output", "socket")] string how) =>
        Run(async (pair, left, right) =>
        {
            await left.Output.WriteAsync(Data);
            await pair.WaitAsync(1);
            var reason = new HolepunchException("MINE", "A reason of the caller's.");

            if (how == "abort")
                left.Abort(reason);
            else
                await (how == "input" ? left.Input.CompleteAsync(reason) : how == "output" ? left.Output.CompleteAsync(reason) : left.Socket.DisposeAsync());

            Assert.That(await FailureOf(left.Completion), Is.EqualTo(how == "socket" ? UdxErrors.Aborted : "MINE"));
            Assert.That(await FailureOf(right.Completion), Is.EqualTo(UdxErrors.ConnectionReset));
            Assert.That(await right.ReceiveAsync(Data.Length), Is.EqualTo(Data));
            Assert.That(await FailureOf(right.ReceiveAllAsync()), Is.EqualTo(UdxErrors.ConnectionReset));
            Assert.That(await FailureOf(right.SendAllAsync(Data)), Is.EqualTo(UdxErrors.ConnectionReset));
        });

    [Test]
    public void A_lost_reset_is_repeated_when_the_peer_writes() => Run(async (pair, left, right) =>
    {
        pair.Cut();
        left.Abort();
        pair.Leftward.Profile = pair.Rightward.Profile = new LinkProfile();

        await right.Output.WriteAsync(Data);

        Assert.That(await FailureOf(right.Completion), Is.EqualTo(UdxErrors.ConnectionReset));
    });

    [Test]
    public void A_peer_that_closes_without_a_last_acknowledgement_is_no_failure() => Run(async (pair, left, right) =>
    {
        await right.Output.CompleteAsync();
        await left.Output.WriteAsync(Data);
        await pair.WaitAsync(1);
        pair.Leftward.Profile = new LinkProfile { Loss = 1 };

        await left.Output.CompleteAsync();

        Assert.That(await FailureOf(Task.WhenAll(left.Completion, right.Completion)), Is.Null);
        Assert.That(pair.Clock.Elapsed.TotalSeconds, Is.LessThan(5));
    });

    [Test]
    public void A_vanished_peer_times_out_a_blocked_writer() => Run(async (pair, left, _) =>
    {
        pair.Cut();

        Assert.That(await FailureOf(left.SendAllAsync(new byte[1 << 20])), Is.EqualTo(UdxErrors.TimedOut));
        Assert.That(pair.Clock.Elapsed.TotalSeconds, Is.InRange(15, 18));
    });

    [Test]
    public void Heartbeats_keep_an_idle_stream_until_the_peer_vanishes()
    {
        var pair = new SimulatedPair(new LinkProfile { Loss = 0.1 });
        var (left, _) = pair.Connect(new UdxStreamOptions { KeepAlive = TimeSpan.FromSeconds(5) });

        pair.Clock.Run(async () =>
        {
            await pair.WaitAsync(300);
            Assert.That(left.Completion.IsCompleted, Is.False);
            Assert.That(left.Statistics.PacketsSent, Is.InRange(50, 150));

            pair.Cut();
            Assert.That(await FailureOf(left.Completion), Is.EqualTo(UdxErrors.TimedOut));
            Assert.That(pair.Clock.Elapsed.TotalSeconds, Is.InRange(315, 323));
        });
    }

    [Test]
    public void A_waiting_flush_or_read_can_be_cancelled_without_harm() => Run(async (pair, left, right) =>
    {
        var data = TestData.Bytes(1 << 20);
        using var cancellation = new CancellationTokenSource();
        var reading = left.Input.ReadAsync();
        var writing = left.Output.WriteAsync(data, cancellation.Token).AsTask();

        cancellation.Cancel();
        var flushing = left.Output.FlushAsync();
        left.Output.CancelPendingFlush();
        left.Input.CancelPendingRead();

        Assert.That((await flushing).IsCanceled);
        Assert.That((await reading).IsCanceled);
        Assert.That(writing.IsCanceled);
        await left.Output.CompleteAsync();
        Assert.That((await right.ReceiveAllAsync()).SequenceEqual(data));
    });

    private static void Run(Func<SimulatedPair, UdxStream, UdxStream, Task> scenario)
    {
        var pair = new SimulatedPair();
        var (left, right) = pair.Connect();
        pair.Clock.Run(() => scenario(pair, left, right));
    }
}
