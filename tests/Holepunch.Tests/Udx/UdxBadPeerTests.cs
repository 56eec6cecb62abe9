using Holepunch.Networking;
using Holepunch.TestSupport.Simulation;

namespace Holepunch.Tests;

/// <summary>A stream whose peer is a bare socket that sends whatever it likes.</summary>
public class UdxBadPeerTests
{
    private const int Window = 64 << 10;

    [Test]
    public void Malformed_packets_are_dropped_and_counted()
    {
        var (pair, stream) = Connect();
        var valid = Forge(new PacketHeader(PacketType.Data, 0, stream.Id, Window, 0, 0), [42]);
        byte[][] malformed =
        [
            valid[..19],
            [255, 2, .. valid[2..]],
            Forge(new PacketHeader(PacketType.Data, 200, stream.Id, Window, 0, 0), [1]),
            Forge(new PacketHeader(PacketType.Data, 0, stream.Id + 1, Window, 0, 0), [1]),
            Forge(new PacketHeader(PacketType.Data, 0, stream.Id, Window, 1 << 30, 0), [1]),
            Forge(new PacketHeader(PacketType.Data, 0, stream.Id, Window, 0, 0), new byte[3000]),
        ];

        foreach (var datagram in malformed.Append(valid))
            pair.Left.Socket.Send(datagram, pair.Right.EndPoint);

        pair.Clock.Run(async () => Assert.That(await stream.ReceiveAsync(1), Is.EqualTo(new byte[] { 42 })));
        Assert.That(pair.Right.Socket.Statistics.DatagramsDropped, Is.EqualTo(malformed.Length));
    }

    [TestCase(0u)]
    [TestCase(1u)]
    public void A_sender_that_ignores_the_window_pins_little_memory(uint firstSequence)
    {
        var (pair, stream) = Connect();
        const int Packets = 2000, Size = 1400;

        for (var i = 0u; i < Packets; i++)
            pair.Left.Socket.Send(Forge(new PacketHeader(PacketType.Data, 0, stream.Id, Window, firstSequence + i, 0), new byte[Size]), pair.Right.EndPoint);
        pair.Clock.Run(() => pair.WaitAsync(1));

        var kept = (Packets - pair.Right.Socket.Statistics.DatagramsDropped) * Size;
        Assert.That(kept, Is.InRange(Window, 3 * Window));

        pair.Left.Socket.Send(Forge(new PacketHeader(PacketType.Data, 0, stream.Id, Window, 0, 0), new byte[Size]), pair.Right.EndPoint);
        pair.Clock.Run(() => pair.WaitAsync(1));
        Assert.That(stream.Statistics.BytesReceived, Is.EqualTo(kept + (firstSequence * Size)), "The packet that fills the gap still has room");
    }

    [Test]
    public void Nonsense_acknowledgements_break_nothing_but_the_stream()
    {
        for (var seed = 0; seed < 100; seed++)
        {
            var random = new Random(seed);
            var (pair, stream) = Connect();

            pair.Clock.Run(async () =>
            {
                var sending = SimulatedPair.FailureOf(stream.SendAllAsync(new byte[1 << 20]));
                for (var i = 0; i < 300; i++)
                {
                    pair.Left.Socket.Send(ForgeNonsense(random, stream), pair.Right.EndPoint);
                    await pair.WaitAsync(random.Next(20) == 0 ? 0.5 : 0.002);
                }

                // Every forged packet is well-formed and fits, so a drop would be an exception that the receive loop caught.
                Assert.That(pair.Right.Socket.Statistics.DatagramsDropped, Is.Zero, $"Seed {seed}");
                await stream.DisposeAsync();
                await sending;
            });

            Assert.That(stream.Completion.Exception?.InnerException, Is.Null.Or.Property("Code").EqualTo(UdxErrors.TimedOut), $"Seed {seed}");
        }
    }

    private static byte[] ForgeNonsense(Random random, UdxStream stream)
    {
        var around = stream.Statistics.BytesSent / 1300;
        uint Plausible() => (uint)(random.Next(10) == 0 ? random.NextInt64() : around + random.Next(-5, 30));

        var ranges = new byte[random.Next(6) * Packet.RangeSize];
        for (var i = 0; i < ranges.Length / Packet.RangeSize; i++)
            Packet.WriteRange(ranges, i, Plausible(), Plausible());

        var type = (PacketType)random.Next(256) & ~PacketType.Destroy & ~(random.Next(100) == 0 ? 0 : PacketType.End);
        var window = random.Next(4) == 0 ? (uint)random.Next(3) : (uint)random.NextInt64();
        return Forge(new PacketHeader(type, (byte)random.Next(ranges.Length), stream.Id, window, (uint)random.Next(-5, 100), Plausible()), ranges);
    }

    private static byte[] Forge(PacketHeader header, byte[] body)
    {
        byte[] packet = [.. new byte[PacketHeader.Size], .. body];
        header.Write(packet);
        return packet;
    }

    private static (SimulatedPair, UdxStream) Connect()
    {
        var pair = new SimulatedPair(new LinkProfile { Mtu = 9000, Delay = TimeSpan.FromMilliseconds(1) }, receiveWindow: Window);
        var stream = pair.Right.Host.CreateStream();
        stream.Connect(pair.Right.Socket, 1, pair.Left.EndPoint);
        return (pair, stream);
    }
}
