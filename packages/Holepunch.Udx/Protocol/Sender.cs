namespace Holepunch.Networking;

/// <summary>The outgoing half of a stream: decides what to send and when, and learns from acknowledgements.</summary>
internal sealed class Sender
{
    private const int TailProbes = 2;
    private const int TransmissionsBeforeFragmenting = 3;
    private const int BusyFlight = 16 << 10;
    private const int AssumedPeerWindow = 4 << 20;

    private readonly Scoreboard _packets;
    private readonly Retries _retries = new();
    private readonly Pacer _pacer = new();
    private long _sentUpTo;
    private long _peerWindow = AssumedPeerWindow;
    private bool _isEndSent;
    private bool _isTailProbeDue;

    public Sender(long firstSequence) => _packets = new Scoreboard(firstSequence, RoundTrip);

    public SendBuffer Buffer { get; } = new();

    public RoundTrip RoundTrip { get; } = new();

    public PathMtu Mtu { get; } = new();

    public Bbr Congestion { get; } = new();

    /// <summary>Whether the buffer will grow no more.</summary>
    public bool IsEnding { get; set; }

    public long NextSequence => _packets.Next;

    public long FirstUnacknowledged => _packets.First;

    public long UnsentBytes => Buffer.End - _sentUpTo;

    public long AcknowledgedBytes => IsIdle ? _sentUpTo : _packets[_packets.First].Position;

    public long Retransmissions { get; private set; }

    /// <summary>Whether nothing awaits an acknowledgement.</summary>
    public bool IsIdle => _packets.Count == 0;

    public bool IsWaitingForWindow => IsIdle && UnsentBytes > 0 && _peerWindow == 0;

    /// <summary>Whether the peer has every byte that there will ever be, though perhaps not the end.</summary>
    public bool IsDrained => IsEnding && AcknowledgedBytes == Buffer.End;

    public bool IsFinished => _isEndSent && IsIdle;

    /// <summary>Whether new data may as well leave with the next acknowledgement: one is moments away, and a batch is not full.</summary>
    public bool CanWaitForAck =>
        !IsEnding && Congestion.IsPathLocal && _packets.BytesInFlight >= BusyFlight && UnsentBytes < DatagramBatch.MaxBytes;

    /// <summary>Retransmission timeouts since anything was last delivered.</summary>
    public int Timeouts => Math.Max(0, _retries.Count - TailProbes);

    public long Deadline => Math.Min(Math.Min(_packets.LossDeadline, RetryDeadline), _pacer.Deadline);

    private long RetryDeadline =>
        IsIdle ? Micros.Never : _retries.Since + (_retries.Count < TailProbes ? RoundTrip.ProbeTimeout : RoundTrip.Timeout(Timeouts));

    /// <summary>Forgets what was learned about the old path.</summary>
    public void OnNewPath(bool isIpv6)
    {
        Mtu.StartOver(isIpv6);
        Congestion.StartOver();
    }

    /// <returns>Whether anything was newly delivered.</returns>
    public bool OnAck(in Packet packet, long now)
    {
        var ack = PacketHeader.Unwrap(packet.Header.Ack, _packets.First);
        if (ack < _packets.First || ack > _packets.Next)
            return false;

        _peerWindow = packet.Header.Window;
        if (IsIdle)
            return false;

        var delivery = default(Delivery);
        _packets.AcknowledgeUpTo(ack, now, ref delivery);
        for (var i = 0; i < packet.RangeCount; i++)
        {
            var range = packet.RangeAt(i);
            var (start, end) = (PacketHeader.Unwrap(range.Start, ack), PacketHeader.Unwrap(range.End, ack));

            // A range cannot hold the very packet that the same acknowledgement asks for.
            if (start > ack && end <= _packets.Next)
                _packets.Acknowledge(start, end, now, ref delivery);
        }

        Buffer.Release(AcknowledgedBytes);
        if (delivery.Bytes > 0)
            OnDelivered(delivery, now);
        return delivery.Bytes > 0;
    }

    /// <summary>Acts on the deadlines that have passed.</summary>
    /// <returns>False if the peer is to be given up.</returns>
    public bool TryAdvance(long now)
    {
        while (_packets.TryDeclareLoss(now, out var sequence))
        {
            if (sequence == Mtu.Probe)
                Mtu.OnProbeLost();
            else
                Congestion.OnLost(_packets[sequence]);
        }

        if (now < RetryDeadline)
            return true;
        if (!_retries.TryAgain(now))
            return false;

        if (Timeouts == 0)
        {
            _isTailProbeDue = true;
        }
        else
        {
            _packets.DeclareAllLost();
            Congestion.OnTimeout();
        }

        return true;
    }

    /// <summary>Sends all that the windows and the pacer allow, lost packets first.</summary>
    /// <returns>How many packets were sent.</returns>
    public int Send(ref PacketBatcher output, in PacketHeader template, long now)
    {
        var count = 0;
        _pacer.BeginBurst(Congestion.PacingRate, now);
        if (_isTailProbeDue && _packets.TryFindTail(out var tail))
        {
            Transmit(ref output, template, tail, now);
            count++;
        }

        _isTailProbeDue = false;
        for (var window = Congestion.Window; _packets.BytesInFlight < window; count++)
        {
            var isResend = _packets.TryPeekLost(out var sequence);
            if (!isResend && !CanSendNew())
            {
                Congestion.OnStarved(_packets.BytesInFlight);
                break;
            }

            if (!_pacer.TryPass())
                break;
            Transmit(ref output, template, isResend ? sequence : AddNew(now), now);
        }

        return count;
    }

    private bool CanSendNew()
    {
        if (_packets.Count == Scoreboard.Capacity)
            return false;

        // The end waits until all data is acknowledged. libudx may close on it and never answer again,
        // and then only the end itself should be in doubt.
        if (UnsentBytes == 0)
            return IsEnding && IsIdle && !_isEndSent;

        // Any window at all admits one packet, as in libudx.
        return IsIdle ? _peerWindow > 0 : _packets.BytesInFlight + Mtu.MaxPayload <= _peerWindow;
    }

    private long AddNew(long now)
    {
        if (IsIdle)
            _retries.Reset(now);

        var length = (int)Math.Min(UnsentBytes, Mtu.MaxPayload);
        var sequence = _packets.Add(_sentUpTo, length);
        _sentUpTo += length;
        _isEndSent = length == 0;
        return sequence;
    }

    private void Transmit(ref PacketBatcher output, in PacketHeader template, long sequence, long now)
    {
        ref var packet = ref _packets[sequence];
        var padding = 0;
        if (packet.Transmissions == 0)
        {
            padding = Mtu.TryProbeWith(sequence, packet.Length);
        }
        else
        {
            Retransmissions++;
            if (sequence == Mtu.Probe)
                Mtu.OnProbeLost();

            // A numbered packet cannot be cut in two, as the peer may have it already. Only IP can still split it.
            packet.AllowedFragments = packet.Transmissions >= TransmissionsBeforeFragmenting || packet.Length > Mtu.MaxPayload;
        }

        var header = template with { Type = packet.Length > 0 ? PacketType.Data : PacketType.End, DataOffset = (byte)padding, Sequence = (uint)sequence };
        var body = output.Add(header, padding + packet.Length, packet.AllowedFragments);
        body[..padding].Clear();
        Buffer.CopyTo(packet.Position, body[padding..]);

        _packets.OnTransmitted(sequence, Congestion.OnSending(_packets.BytesInFlight, now));
        _pacer.OnSent(packet.Size);
    }

    private void OnDelivered(in Delivery delivery, long now)
    {
        _retries.Reset(now);
        if (delivery.Newest.Transmissions == 1)
            RoundTrip.Add(now - delivery.Newest.Sent.Time);
        if (Mtu.Probe is { } probe && _packets.IsDelivered(probe))
            Mtu.OnProbeDelivered();
        if (delivery.LargestFragmented > 0)
            Mtu.OnBlackHole(delivery.LargestFragmented);
        Congestion.OnDelivered(delivery, _packets.BytesInFlight, now);
    }
}
