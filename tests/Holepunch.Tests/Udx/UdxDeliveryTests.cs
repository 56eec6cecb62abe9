using Holepunch.Networking;
using Holepunch.TestSupport.Simulation;

namespace Holepunch.Tests;

[Parallelizable]
public class UdxDeliveryTests
{
    private static readonly int Seeds = int.TryParse(Environment.GetEnvironmentVariable("UDX_SEEDS"), out var seeds) ? seeds : 400;

    [Test]
    public void Every_byte_arrives_in_order_over_bad_links()
    {
        for (var seed = 0; seed < Seeds; seed++)
            Assert.DoesNotThrow(() => ExchangeOverBadLink(seed), $"Seed {seed}");
    }

    [Test]
    public void The_same_seed_gives_the_same_run()
    {
        var first = ExchangeOverBadLink(7);

        Assert.That(first, Is.EqualTo(ExchangeOverBadLink(7)).And.Not.EqualTo(ExchangeOverBadLink(8)));
    }

    [TestCase(1500, false)]
    [TestCase(1420, false)]
    [TestCase(1280, true)]
    [TestCase(1200, false)]
    public void Probing_finds_the_path_mtu(int mtu, bool ipv6)
    {
        var pair = new SimulatedPair(new LinkProfile { Mtu = mtu, BitsPerSecond = 5e6 }, ipv6: ipv6);
        var (left, right) = pair.Connect();

        pair.Clock.Run(() => TransferAsync(left, right, TestData.Bytes(2 << 20)));

        Assert.That(left.Statistics.Mtu, Is.InRange(mtu == 1500 ? mtu : mtu - 16, mtu));
    }

    [Test]
    public void A_path_that_silently_narrows_is_measured_again()
    {
        var pair = new SimulatedPair(new LinkProfile { BitsPerSecond = 10e6 });
        var (left, right) = pair.Connect();
        var mtuBefore = 0;
        pair.Clock.Schedule(TimeSpan.FromSeconds(0.5), () =>
        {
            mtuBefore = left.Statistics.Mtu;
            pair.Rightward.Profile = pair.Rightward.Profile with { Mtu = 1300 };
        });

        pair.Clock.Run(() => TransferAsync(left, right, TestData.Bytes(3 << 20)));

        Assert.That(mtuBefore, Is.EqualTo(1500));
        Assert.That(left.Statistics.Mtu, Is.InRange(1284, 1300));
        Assert.That(pair.Clock.Elapsed.TotalSeconds, Is.LessThan(6));
    }

    [Test]
    public void A_stalled_reader_stops_the_writer_and_a_lost_window_update_is_probed_for()
    {
        var pair = new SimulatedPair(receiveWindow: 128 << 10);
        var (left, right) = pair.Connect();
        var data = TestData.Bytes(4 << 20);

        pair.Clock.Run(async () =>
        {
            var sending = left.SendAllAsync(data);
            await pair.WaitAsync(120);
            Assert.That(sending.IsCompleted, Is.False);
            Assert.That(right.Statistics.BytesReceived, Is.InRange(128 << 10, 130 << 10));

            pair.Leftward.Profile = new LinkProfile { Loss = 1 };
            var receiving = right.ReceiveAllAsync();
            await pair.WaitAsync(0.1);
            pair.Leftward.Profile = new LinkProfile();
            Assert.That((await receiving).SequenceEqual(data));
        });
    }

    [Test]
    public void A_reader_may_wait_for_more_than_the_window_holds()
    {
        var pair = new SimulatedPair(receiveWindow: 64 << 10);
        var (left, right) = pair.Connect();
        var data = TestData.Bytes(1 << 20);

        pair.Clock.Run(async () =>
        {
            _ = left.SendAllAsync(data);
            Assert.That((await right.ReceiveAsync(data.Length)).SequenceEqual(data));
        });
    }

    [Test]
    public void A_lost_tail_is_probed_well_before_a_timeout()
    {
        var pair = new SimulatedPair();
        var (left, right) = pair.Connect();

        pair.Clock.Run(async () =>
        {
            await left.Output.WriteAsync(new byte[1]);
            await pair.WaitAsync(1);

            var packets = 0;
            pair.Rightward.Profile = new LinkProfile { Drop = _ => ++packets <= 3 };
            await left.Output.WriteAsync(new byte[3000]);
            await right.ReceiveAsync(3001);
        });

        Assert.That(pair.Clock.Elapsed.TotalSeconds, Is.LessThan(1.15));
        Assert.That(left.Statistics.Retransmissions, Is.EqualTo(3));
    }

    [Test]
    public void A_transfer_survives_a_ten_second_outage()
    {
        var profile = new LinkProfile { BitsPerSecond = 10e6 };
        var pair = new SimulatedPair(profile);
        var (left, right) = pair.Connect();
        pair.Clock.Schedule(TimeSpan.FromSeconds(0.5), pair.Cut);
        pair.Clock.Schedule(TimeSpan.FromSeconds(10.5), () => pair.Leftward.Profile = pair.Rightward.Profile = profile);

        pair.Clock.Run(() => TransferAsync(left, right, TestData.Bytes(2 << 20)));

        Assert.That(pair.Clock.Elapsed.TotalSeconds, Is.InRange(11, 15));
    }

    private static async Task TransferAsync(UdxStream from, UdxStream to, byte[] data)
    {
        var sending = from.SendAllAsync(data);
        Assert.That((await to.ReceiveAllAsync()).SequenceEqual(data), "The bytes differ");
        await sending;
    }

    private static (TimeSpan, UdxStreamStatistics) ExchangeOverBadLink(int seed)
    {
        var random = new Random(seed);
        double Sometimes(double most) => random.Next(4) == 0 ? 0 : most * random.NextDouble();
        var profile = new LinkProfile
        {
            Delay = TimeSpan.FromMilliseconds(seed % 7 == 3 ? 0.05 : Math.Pow(300, random.NextDouble())),
            Loss = seed % 10 == 0 ? 0.1 : Sometimes(0.1),
            Reordering = Sometimes(0.2),
            Duplication = Sometimes(0.05),
            BitsPerSecond = 1e6 * Math.Pow(200, random.NextDouble()),
            QueueBytes = random.Next(10_000, 500_000),
        };
        var pair = new SimulatedPair(profile, seed, receiveWindow: 64 << random.Next(10, 14), ipv6: random.Next(4) == 0);
        var (left, right) = pair.Connect(new UdxStreamOptions { FirstSequence = uint.MaxValue - (uint)random.Next(300) });
        if (random.Next(3) == 0)
            pair.Clock.Schedule(profile.Delay * random.Next(20), () => pair.Rightward.Profile = profile with { Mtu = 1280 });
        var stall = random.Next(3) == 0 ? random.Next(40) : 0;

        async Task ExchangeAsync(UdxStream from, UdxStream to, byte[] data)
        {
            var sending = from.SendAllAsync(data);
            await pair.WaitAsync(stall);
            Assert.That((await to.ReceiveAllAsync()).SequenceEqual(data), "The bytes differ");
            await sending;
        }

        pair.Clock.Run(() => Task.WhenAll(
            ExchangeAsync(left, right, TestData.Bytes(random.Next(600_000), seed)),
            ExchangeAsync(right, left, TestData.Bytes(random.Next(2) * random.Next(200_000), seed + 1)),
            left.Completion,
            right.Completion));
        return (pair.Clock.Elapsed, left.Statistics);
    }
}
