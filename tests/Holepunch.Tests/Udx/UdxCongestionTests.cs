using Holepunch.Networking;
using Holepunch.TestSupport.Simulation;

namespace Holepunch.Tests;

/// <summary>Shares are payload bytes over the link's raw rate, so headers alone cap them at 96.8%.</summary>
[Parallelizable]
public class UdxCongestionTests
{
    private static readonly byte[] Block = new byte[64 << 10];

    [TestCase(0, 1, 1, 0.85)]
    [TestCase(0.01, 1, 1, 0.70)]
    [TestCase(0.05, 1, 1, 0.60)]
    [TestCase(0.10, 1, 1, 0.50)]
    [TestCase(0, 0.1, 1, 0.80)]
    [TestCase(0, 1, 15.6, 0.85)]
    public void One_stream_fills_100_megabits_at_50_ms(double loss, double queueInRoundTrips, double timerMilliseconds, double share)
    {
        var pair = new SimulatedPair(Bottleneck(100e6, queueInRoundTrips) with { Loss = loss });
        pair.Clock.TimerResolution = TimeSpan.FromMilliseconds(timerMilliseconds);
        var (sender, receiver) = StartFlow(pair);

        pair.Clock.Run(() => pair.WaitAsync(10));

        var filled = receiver.Statistics.BytesReceived * 8 / 10 / 100e6;
        var resent = (double)sender.Statistics.Retransmissions / sender.Statistics.PacketsSent;
        TestContext.Out.WriteLine($"{filled:P1} filled, {resent:P1} resent");
        Assert.That(filled, Is.GreaterThan(share));
        Assert.That(resent, Is.LessThan((1.5 * loss) + 0.03));
    }

    [TestCase(0)]
    [TestCase(3)]
    public void Two_streams_share_a_link_fairly(int headStartSeconds)
    {
        var pair = new SimulatedPair(Bottleneck(100e6, 1));
        long[] received = [];

        pair.Clock.Run(async () =>
        {
            var first = StartFlow(pair).Receiver;
            await pair.WaitAsync(headStartSeconds);
            var second = StartFlow(pair).Receiver;
            var headStart = first.Statistics.BytesReceived;
            await pair.WaitAsync(15);
            received = [first.Statistics.BytesReceived - headStart, second.Statistics.BytesReceived];
        });

        var (filled, firstShare) = (received.Sum() * 8 / 15 / 100e6, (double)received[0] / received.Sum());
        TestContext.Out.WriteLine($"{filled:P1} filled, {firstShare:P1} to the first");
        Assert.That(filled, Is.GreaterThan(0.85));
        Assert.That(firstShare, Is.InRange(0.35, 0.65));
    }

    [Test]
    public void A_deep_queue_stays_short_and_a_change_of_bandwidth_is_followed()
    {
        var pair = new SimulatedPair(Bottleneck(10e6, 40));
        var receiver = StartFlow(pair).Receiver;

        pair.Clock.Run(async () =>
        {
            foreach (var rate in new[] { 10e6, 2e6, 20e6 })
            {
                pair.Rightward.Profile = pair.Rightward.Profile with { BitsPerSecond = rate };
                await pair.WaitAsync(8);
                var before = receiver.Statistics.BytesReceived;
                await pair.WaitAsync(4);
                var filled = (receiver.Statistics.BytesReceived - before) * 8 / 4 / rate;
                TestContext.Out.WriteLine($"{rate / 1e6} Mbit/s: {filled:P1} filled, {pair.Rightward.QueueDelay.TotalMilliseconds:F0} ms queued");
                Assert.That(filled, Is.GreaterThan(0.85));
                Assert.That(pair.Rightward.QueueDelay.TotalMilliseconds, Is.LessThan(150));
            }
        });
    }

    [Test]
    public void A_small_buffer_on_a_fast_local_path_is_not_overrun()
    {
        var pair = new SimulatedPair(new LinkProfile { Delay = TimeSpan.FromMicroseconds(25), BitsPerSecond = 2e9, QueueBytes = 200_000 });
        var (sender, receiver) = StartFlow(pair);

        pair.Clock.Run(() => pair.WaitAsync(0.25));

        TestContext.Out.WriteLine($"{receiver.Statistics.BytesReceived * 8 / 0.25 / 2e9:P1} filled, {pair.Rightward.Overflowed} of {pair.Rightward.Offered} overflowed");
        Assert.That(receiver.Statistics.BytesReceived * 8 / 0.25 / 2e9, Is.GreaterThan(0.85));
        Assert.That(sender.Statistics.Retransmissions, Is.LessThan(sender.Statistics.PacketsSent * 0.02));
    }

    private static LinkProfile Bottleneck(double bitsPerSecond, double queueInRoundTrips) => new()
    {
        Delay = TimeSpan.FromMilliseconds(25),
        BitsPerSecond = bitsPerSecond,
        QueueBytes = (int)(bitsPerSecond / 8 * 0.05 * queueInRoundTrips),
    };

    private static (UdxStream Sender, UdxStream Receiver) StartFlow(SimulatedPair pair)
    {
        var (sender, receiver) = pair.Connect();
        receiver.Input.Complete();
        pair.Clock.Schedule(TimeSpan.Zero, () => _ = WriteForeverAsync(sender));
        return (sender, receiver);
    }

    private static async Task WriteForeverAsync(UdxStream stream)
    {
        while (true)
            await stream.Output.WriteAsync(Block);
    }
}
