namespace Holepunch.Networking;

/// <summary>
/// The last packet of each recently closed stream. Nothing acknowledges that packet, so if it is lost the peer goes on
/// retransmitting; repeating it spares the peer a timeout. Guarded by its own lock.
/// </summary>
internal sealed class ClosedStreams
{
    private const int Capacity = 1024;
    private const long Lifetime = 30 * Micros.Second;

    private readonly Lock _lock = new();
    private readonly Dictionary<uint, Farewell> _farewells = [];
    private readonly Queue<uint> _oldestFirst = new();

    public void Remember(uint id, Route route, PacketHeader lastPacket, long now)
    {
        lock (_lock)
        {
            while (_oldestFirst.TryPeek(out var oldest) && (_farewells.Count >= Capacity || _farewells[oldest].Expiry <= now))
                _farewells.Remove(_oldestFirst.Dequeue());
            if (_farewells.TryAdd(id, new Farewell(route, lastPacket, now + Lifetime)))
                _oldestFirst.Enqueue(id);
        }
    }

    /// <returns>Whether the packet was for a closed stream.</returns>
    public bool TryAnswer(PacketHeader packet, long now)
    {
        Farewell? farewell;
        lock (_lock)
        {
            if (!_farewells.TryGetValue(packet.StreamId, out farewell) || farewell.Expiry <= now)
                return false;
        }

        // Only packets that expect a reply get one, or two closed streams would answer each other.
        if (packet.HasAny(PacketType.Data | PacketType.End | PacketType.Heartbeat))
            farewell.Route.Send(ReplyTo(packet, farewell.LastPacket));
        return true;
    }

    // After an orderly close, a repeat or a late end is acknowledged, while new data has nowhere to go.
    private static PacketHeader ReplyTo(PacketHeader packet, PacketHeader last)
    {
        var lead = (int)(packet.Sequence - last.Ack);
        if (last.Type != PacketType.Ack || lead < 0)
            return last;
        return packet.Type == PacketType.End && lead == 0 ? last with { Ack = last.Ack + 1 } : last with { Type = PacketType.Destroy };
    }

    private sealed record Farewell(Route Route, PacketHeader LastPacket, long Expiry);
}
