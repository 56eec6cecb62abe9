using System.Buffers;

namespace Holepunch.Networking;

/// <summary>The incoming half of a stream: puts packets in order, and keeps the peer from outrunning the reader.</summary>
internal sealed class Receiver(long firstSequence, int capacity, IBufferWriter<byte> reader)
{
    /// <summary>How far ahead of a gap a packet may be, which bounds the bookkeeping for tiny ones.</summary>
    private const int LongestLead = 2 * Scoreboard.Capacity;

    private long _bytesRead;
    private uint _advertisedWindow = (uint)capacity;

    public ReorderBuffer Ahead { get; } = new();

    /// <summary>The first packet still missing.</summary>
    public long Next { get; private set; } = firstSequence;

    public long BytesDelivered { get; private set; }

    /// <summary>Whether everything up to the peer's end has been delivered.</summary>
    public bool HasEnded { get; private set; }

    /// <summary>Whether the reader has left. Data is still acknowledged, so that the peer can finish.</summary>
    public bool IsDiscarding { get; private set; }

    public bool IsAckDue { get; set; }

    public uint Window => (uint)Math.Max(0, capacity - Unread - Ahead.Bytes);

    private long Unread => IsDiscarding ? 0 : BytesDelivered - _bytesRead;

    /// <returns>False if the packet was dropped for lack of room.</returns>
    public bool Accept(in Packet packet)
    {
        IsAckDue = true;
        var lead = PacketHeader.Unwrap(packet.Header.Sequence, Next) - Next;
        if (lead < 0 || HasEnded)
            return true;

        // An honest peer overshoots the window when acknowledgements are reordered, so allow twice as much.
        // Packets held behind a gap must never keep out the one that fills it.
        var hasRoom = Unread + Ahead.Memory < 2L * capacity || (lead == 0 && Unread < capacity);
        if (!hasRoom || lead >= LongestLead)
            return false;

        var payload = packet.Header.HasAny(PacketType.Data) ? packet.Payload : default;
        var isEnd = packet.Header.HasAny(PacketType.End);
        if (lead > 0)
        {
            Ahead.Add(Next + lead, payload, isEnd);
            return true;
        }

        Deliver(payload, isEnd);
        while (Ahead.TryTake(Next, out var held))
        {
            using (held)
                Deliver(held.Payload, held.IsEnd);
        }

        return true;
    }

    /// <summary>The reader has looked at this many bytes in all.</summary>
    public void OnRead(long bytesRead)
    {
        _bytesRead = bytesRead;
        AnnounceReopenedWindow();
    }

    public void Discard()
    {
        IsDiscarding = true;
        AnnounceReopenedWindow();
    }

    public void OnAckSent() => (IsAckDue, _advertisedWindow) = (false, Window);

    private void AnnounceReopenedWindow() =>
        IsAckDue |= !HasEnded && _advertisedWindow < capacity / 2 && Window >= _advertisedWindow + (capacity / 4);

    private void Deliver(ReadOnlySpan<byte> payload, bool isEnd)
    {
        Next++;
        BytesDelivered += payload.Length;
        if (!IsDiscarding && !payload.IsEmpty)
            reader.Write(payload);

        if (isEnd)
        {
            HasEnded = true;
            Ahead.Clear();
        }
    }
}
