using System.Buffers;

namespace Holepunch.Networking;

internal enum StreamState
{
    Open,

    /// <summary>All was delivered, and the peer has ended or nobody is reading.</summary>
    Finished,

    Reset,
    TimedOut,
}

/// <summary>
/// One stream as a state machine: packets and the time go in; packets, bytes in order and a deadline come out.
/// It joins the two halves, watches a silent peer, and decides when the stream is over. Owned by a <see cref="StreamDriver"/>.
/// </summary>
internal sealed class StreamProtocol(UdxStreamOptions options, int receiveWindow, IBufferWriter<byte> reader)
{
    private const long WindowProbeInterval = 500 * Micros.Millisecond;
    private const long LingerAfterDelivery = 2 * Micros.Second;
    private const long LingerWithoutProgress = 30 * Micros.Second;
    private const int TimeoutsForLastAck = 4;

    private readonly long? _keepAlive = options.KeepAlive?.Ticks / TimeSpan.TicksPerMicrosecond;
    private readonly Retries _heartbeats = new();
    private uint _remoteId;
    private long? _lingeringSince;

    public Sender Sender { get; } = new(options.FirstSequence);

    public Receiver Receiver { get; } = new(options.FirstSequence, receiveWindow, reader);

    public StreamState State { get; private set; }

    /// <summary>When <see cref="Poll"/> is next due, if no packet comes first.</summary>
    public long Deadline => Math.Min(Sender.Deadline, Math.Min(HeartbeatDeadline, LingerDeadline));

    /// <summary>Whether the application is done with both directions.</summary>
    public bool IsUnattended => Sender.IsEnding && Receiver.IsDiscarding;

    private bool IsOnlyEndInDoubt => Sender.IsDrained && (Receiver.HasEnded || Receiver.IsDiscarding);

    private long LingerDeadline => _lingeringSince + (Sender.IsFinished ? LingerAfterDelivery : LingerWithoutProgress) ?? Micros.Never;

    // Packets in flight test the peer by themselves.
    private long HeartbeatDeadline
    {
        get
        {
            if (!Sender.IsIdle || (Sender.IsWaitingForWindow ? WindowProbeInterval : _keepAlive) is not { } interval)
                return Micros.Never;
            return _heartbeats.Since + (_heartbeats.Count == 0 ? interval : Sender.RoundTrip.Timeout(_heartbeats.Count - 1));
        }
    }

    public void SetPath(uint remoteId, bool isIpv6, long now)
    {
        _remoteId = remoteId;
        _heartbeats.Reset(now);
        Sender.OnNewPath(isIpv6);
    }

    public PacketHeader CreateHeader(PacketType type) =>
        new(type, 0, _remoteId, Receiver.Window, (uint)Sender.NextSequence, (uint)Receiver.Next);

    /// <summary>Takes in a packet. Replies wait for <see cref="Poll"/>, so that one serves a whole burst.</summary>
    /// <returns>False if it was dropped.</returns>
    public bool Receive(in Packet packet, long now)
    {
        var header = packet.Header;
        _heartbeats.Reset(now);
        if (Sender.OnAck(packet, now) && _lingeringSince is not null)
            _lingeringSince = now;

        if (header.HasAny(PacketType.Destroy) && PacketHeader.Unwrap(header.Sequence, Receiver.Next) >= Receiver.Next)
        {
            State = IsOnlyEndInDoubt ? StreamState.Finished : StreamState.Reset;
            return true;
        }

        Receiver.IsAckDue |= header.HasAny(PacketType.Heartbeat);
        return !header.HasAny(PacketType.Data | PacketType.End) || Receiver.Accept(packet);
    }

    /// <summary>Acts on the time, and sends whatever is due.</summary>
    public void Poll(long now, IPacketSink sink)
    {
        if (IsUnattended)
            _lingeringSince ??= now;
        if (State == StreamState.Open)
            State = Advance(now);
        if (State != StreamState.Open)
            return;

        var output = new PacketBatcher(sink);
        try
        {
            Send(ref output, now);
        }
        finally
        {
            output.Dispose();
        }
    }

    /// <summary>Returns the pooled memory.</summary>
    public void Clear()
    {
        Sender.Buffer.Release(long.MaxValue);
        Receiver.Ahead.Clear();
    }

    private StreamState Advance(long now)
    {
        var isPeerAlive = Sender.TryAdvance(now) && now < LingerDeadline;

        // libudx forgets a stream the moment it is over, so its last acknowledgement, if lost, is never repeated.
        if (Receiver.HasEnded && (Sender.IsFinished || (Sender.IsDrained && Sender.Timeouts >= TimeoutsForLastAck)))
            return StreamState.Finished;
        if (isPeerAlive)
            return StreamState.Open;
        return IsOnlyEndInDoubt ? StreamState.Finished : StreamState.TimedOut;
    }

    private void Send(ref PacketBatcher output, long now)
    {
        // Data packets carry the acknowledgement too, but have no room for ranges.
        var ranges = Receiver.Ahead.ReportedRangeCount;
        if (Receiver.IsAckDue && ranges > 0)
        {
            Receiver.Ahead.WriteRanges(output.Add(CreateHeader(PacketType.SelectiveAck), ranges * Packet.RangeSize));
            Receiver.OnAckSent();
        }

        if (Sender.Send(ref output, CreateHeader(PacketType.Data), now) > 0)
        {
            Receiver.OnAckSent();
        }
        else if (Receiver.IsAckDue)
        {
            output.Add(CreateHeader(PacketType.Ack), 0);
            Receiver.OnAckSent();
        }

        if (now < HeartbeatDeadline)
            return;
        if (_heartbeats.TryAgain(now))
            output.Add(CreateHeader(PacketType.Heartbeat), 0);
        else
            State = StreamState.TimedOut;
    }
}
