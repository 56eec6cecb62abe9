namespace Holepunch.Networking;

/// <summary>What one acknowledgement newly told.</summary>
internal struct Delivery
{
    public int Bytes;

    /// <summary>The last-sent packet among those delivered. It has no transmissions if each of them was ambiguous.</summary>
    public SentPacket Newest;

    /// <summary>The largest payload that arrived only once it could be fragmented.</summary>
    public int LargestFragmented;
}

/// <summary>
/// The fate of every packet from the first unacknowledged one on. As in RACK (RFC 8985), a packet is lost
/// once one that was sent later has been delivered and a reordering window has passed.
/// </summary>
internal sealed class Scoreboard(long firstSequence, RoundTrip roundTrip)
{
    /// <summary>The most packets kept, which bounds what a peer can pin by never acknowledging one.</summary>
    public const int Capacity = 8192;

    private const int MostReorderQuarters = 4;

    private readonly Queue<(long Sequence, long Order)> _inSendOrder = new();
    private readonly Queue<long> _lost = new();
    private SentPacket[] _ring = new SentPacket[4];
    private long _lastOrder;
    private long _newestDeliveredOrder;
    private long _newestDeliveredDelay;
    private int _reorderQuarters = 1;

    /// <summary>The first packet not cumulatively acknowledged.</summary>
    public long First { get; private set; } = firstSequence;

    /// <summary>The number that the next new packet takes.</summary>
    public long Next { get; private set; } = firstSequence;

    public int Count => (int)(Next - First);

    public int BytesInFlight { get; private set; }

    /// <summary>When the oldest overtaken packet will count as lost.</summary>
    public long LossDeadline => TryPeekOldest(out var sequence) && this[sequence].Order < _newestDeliveredOrder
        ? this[sequence].Sent.Time + _newestDeliveredDelay + (Math.Max(roundTrip.Smoothed, Micros.Millisecond) * _reorderQuarters / 4)
        : Micros.Never;

    public ref SentPacket this[long sequence] => ref _ring[sequence & (_ring.Length - 1)];

    /// <summary>Numbers a new packet, which the caller then transmits.</summary>
    public long Add(long position, int length)
    {
        if (Count == _ring.Length)
            Grow();
        this[Next] = new SentPacket { Position = position, Length = length, Fate = PacketFate.Lost };
        return Next++;
    }

    public void OnTransmitted(long sequence, in SendSnapshot snapshot)
    {
        ref var packet = ref this[sequence];
        if (packet.Fate != PacketFate.InFlight)
            BytesInFlight += packet.Size;
        packet.Fate = PacketFate.InFlight;
        packet.Transmissions++;
        packet.Order = ++_lastOrder;
        packet.Sent = snapshot;
        _inSendOrder.Enqueue((sequence, packet.Order));
    }

    public bool IsDelivered(long sequence) => sequence < First || this[sequence].Fate == PacketFate.Delivered;

    public void AcknowledgeUpTo(long end, long now, ref Delivery delivery)
    {
        Acknowledge(First, end, now, ref delivery);
        First = end;
    }

    public void Acknowledge(long start, long end, long now, ref Delivery delivery)
    {
        // Every acknowledgement repeats the ranges of the one before, so jump over what is known.
        var sequence = start;
        while (sequence < end)
        {
            ref var packet = ref this[sequence];
            if (packet.Fate != PacketFate.Delivered)
                Deliver(ref packet, now, ref delivery);
            sequence = Math.Max(sequence + 1, packet.DeliveredUntil);
            packet.DeliveredUntil = Math.Max(sequence, end);
        }
    }

    public bool TryDeclareLoss(long now, out long sequence)
    {
        sequence = 0;
        if (LossDeadline > now)
            return false;

        sequence = _inSendOrder.Dequeue().Sequence;
        this[sequence].Fate = PacketFate.Lost;
        BytesInFlight -= this[sequence].Size;
        _lost.Enqueue(sequence);
        return true;
    }

    public void DeclareAllLost()
    {
        _inSendOrder.Clear();
        _lost.Clear();
        BytesInFlight = 0;
        for (var sequence = First; sequence < Next; sequence++)
        {
            if (this[sequence].Fate != PacketFate.Delivered)
            {
                this[sequence].Fate = PacketFate.Lost;
                _lost.Enqueue(sequence);
            }
        }
    }

    /// <summary>Finds the packet that has waited longest to be sent again.</summary>
    public bool TryPeekLost(out long sequence)
    {
        while (_lost.TryPeek(out sequence) && (sequence < First || this[sequence].Fate != PacketFate.Lost))
            _lost.Dequeue();
        return _lost.Count > 0;
    }

    public bool TryFindTail(out long sequence)
    {
        sequence = Next - 1;
        while (sequence >= First && this[sequence].Fate == PacketFate.Delivered)
            sequence--;
        return sequence >= First;
    }

    private void Deliver(ref SentPacket packet, long now, ref Delivery delivery)
    {
        // An answer that comes sooner than the path allows is to an earlier transmission.
        var delay = now - packet.Sent.Time;
        var isAmbiguous = packet.Transmissions > 1 && delay < roundTrip.Minimum;
        if (isAmbiguous || packet.Fate == PacketFate.Lost)
            _reorderQuarters = Math.Min(_reorderQuarters + 1, MostReorderQuarters);

        if (packet.Fate == PacketFate.InFlight)
            BytesInFlight -= packet.Size;
        packet.Fate = PacketFate.Delivered;
        delivery.Bytes += packet.Size;
        if (isAmbiguous)
            return;

        if (packet.AllowedFragments)
            delivery.LargestFragmented = Math.Max(delivery.LargestFragmented, packet.Length);
        if (packet.Order > delivery.Newest.Order)
            delivery.Newest = packet;
        if (packet.Order > _newestDeliveredOrder)
            (_newestDeliveredOrder, _newestDeliveredDelay) = (packet.Order, delay);
    }

    private bool TryPeekOldest(out long sequence)
    {
        while (_inSendOrder.TryPeek(out var oldest))
        {
            sequence = oldest.Sequence;
            if (sequence >= First && this[sequence].Fate == PacketFate.InFlight && this[sequence].Order == oldest.Order)
                return true;
            _inSendOrder.Dequeue();
        }

        sequence = 0;
        return false;
    }

    private void Grow()
    {
        var larger = new SentPacket[_ring.Length * 2];
        for (var sequence = First; sequence < Next; sequence++)
            larger[sequence & (larger.Length - 1)] = this[sequence];
        _ring = larger;
    }
}
