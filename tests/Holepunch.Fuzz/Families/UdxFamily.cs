using System.Buffers;
using Holepunch.Networking;

namespace Holepunch.Fuzz;

/// <summary>UDX packets, fed to a stream that has data of its own in flight.</summary>
internal static class UdxFamily
{
    private const int ReceiveWindow = 16 * 1024;
    private const uint NearWrap = uint.MaxValue - 5;
    private static readonly byte[] Content = new byte[20_000];

    // Each part is a pause, as a power of two in microseconds, and then a datagram.
    public static Target[] Targets() =>
    [
        new("stream", Conversations(0), input => Receive(input, 0)) { Documented = null, IsSequence = true },
        new("wrapping", Conversations(NearWrap), input => Receive(input, NearWrap)) { Documented = null, IsSequence = true },
    ];

    private static Input[] Conversations(uint first) => [Converse(first, _ => false), Converse(first, count => count % 5 == 2), Converse(first, count => count % 3 == 0)];

    /// <summary>Records what an honest peer sends over a path that loses the chosen packets.</summary>
    private static Input Converse(uint first, Func<int, bool> isLost)
    {
        const byte Pause = 13;
        var (ours, theirs) = (new Side(first, Content.Length), new Side(first, 10));
        var (parts, count) = (new List<byte[]>(), 0);
        for (ours.Poll(); parts.Count < 60 && ours.Stream.State == StreamState.Open;)
        {
            while (ours.Sent.TryDequeue(out var datagram))
            {
                if (count < 15)
                    theirs.Write(10);
                theirs.Step(0, isLost(++count) ? [] : datagram);
            }

            theirs.Stream.Sender.IsEnding = count >= 15;
            theirs.Step(Pause, []);
            foreach (var datagram in theirs.Sent.Where(_ => !isLost(++count)).DefaultIfEmpty([]))
            {
                parts.Add([Pause, .. datagram]);
                ours.Step(Pause, datagram);
            }

            theirs.Sent.Clear();
        }

        return new([.. parts]);
    }

    private static string Receive(Input input, uint first)
    {
        var side = new Side(first, Content.Length);
        var stream = side.Stream;
        side.Poll();
        foreach (var part in input.Parts.Where(part => part.Length > 0).TakeWhile(_ => stream.State == StreamState.Open))
        {
            side.Step(part[0], part.AsSpan(1));
            side.Sent.Clear();
            Outcome.Require(stream.Sender.AcknowledgedBytes <= Content.Length && stream.Sender.UnsentBytes >= 0, "only what was written is sent and acknowledged");
            Outcome.Require(stream.Receiver.Ahead.Bytes is >= 0 and <= 3 * ReceiveWindow, "held packets are bounded by the window");
        }

        var summary = $"{stream.State} {stream.Receiver.Next - first} {stream.Receiver.Ahead.ReportedRangeCount} {stream.Sender.FirstUnacknowledged - first} {Math.Min(stream.Sender.Retransmissions, 8)}";

        // However it was confused, a stream whose peer falls silent must not wake up for ever.
        for (var wakes = 0; stream.State == StreamState.Open && stream.Deadline != Micros.Never; wakes++)
        {
            Outcome.Require(wakes < 10_000, "a silent peer is given up on");
            side.Now = Math.Max(side.Now, stream.Deadline);
            side.Poll();
        }

        stream.Clear();
        return summary;
    }

    private sealed class Side : IPacketSink
    {
        private readonly ArrayBufferWriter<byte> _delivered = new();

        public Side(uint first, int length)
        {
            Stream = new(new() { FirstSequence = first }, ReceiveWindow, _delivered);
            Stream.SetPath(1, isIpv6: false, Now);
            Write(length);
            Stream.Sender.IsEnding = length == Content.Length;
        }

        public StreamProtocol Stream { get; }

        public Queue<byte[]> Sent { get; } = [];

        public long Now { get; set; } = Micros.Second;

        public void Write(int length) => Stream.Sender.Buffer.Append(new(Content, 0, length, IsLast: false));

        public void Poll() => Stream.Poll(Now, this);

        public void Step(byte pause, ReadOnlySpan<byte> datagram)
        {
            Now += (1L << (pause % 24)) - 1;
            if (Stream.State == StreamState.Open && PacketHeader.TryReadStreamId(datagram, out _) && Packet.TryParse(datagram, out var packet))
                Stream.Receive(packet, Now);
            Stream.Receiver.OnRead(_delivered.WrittenCount);
            Poll();
        }

        public void Send(DatagramBatch batch, DatagramOptions options)
        {
            // The peer learns nothing from the content, so a header and its ranges are enough to record.
            for (var i = 0; i < batch.Count; i++)
                Sent.Enqueue(batch[i][..Math.Min(batch[i].Length, PacketHeader.Size + byte.MaxValue + 1)].ToArray());
        }
    }
}
