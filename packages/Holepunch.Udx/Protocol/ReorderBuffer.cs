using System.Buffers;

namespace Holepunch.Networking;

/// <summary>The packets that arrived ahead of a gap, and the ranges that they form.</summary>
internal sealed class ReorderBuffer
{
    /// <summary>As many ranges as libudx puts in one acknowledgement.</summary>
    private const int MostReportedRanges = 50;

    private readonly Dictionary<long, HeldPacket> _packets = [];
    private readonly List<(long Start, long End)> _ranges = [];

    /// <summary>The size of the arrays that hold the packets.</summary>
    public int Memory { get; private set; }

    /// <summary>The size of their payloads.</summary>
    public int Bytes { get; private set; }

    public int ReportedRangeCount => Math.Min(_ranges.Count, MostReportedRanges);

    public void Add(long sequence, ReadOnlySpan<byte> payload, bool isEnd)
    {
        if (_packets.ContainsKey(sequence))
            return;

        var array = ArrayPool<byte>.Shared.Rent(payload.Length);
        payload.CopyTo(array);
        _packets.Add(sequence, new HeldPacket(array, payload.Length, isEnd));
        Memory += array.Length;
        Bytes += payload.Length;

        var after = ~_ranges.BinarySearch((sequence, sequence));
        var joinsPrevious = after > 0 && _ranges[after - 1].End == sequence;
        var joinsNext = after < _ranges.Count && _ranges[after].Start == sequence + 1;
        var range = (joinsPrevious ? _ranges[after - 1].Start : sequence, joinsNext ? _ranges[after].End : sequence + 1);
        if (joinsNext)
            _ranges.RemoveAt(after);
        if (joinsPrevious)
            _ranges[after - 1] = range;
        else
            _ranges.Insert(after, range);
    }

    /// <summary>Takes out the lowest packet if it has this number. The caller disposes it.</summary>
    public bool TryTake(long sequence, out HeldPacket packet)
    {
        packet = default;
        if (_ranges.Count == 0 || !_packets.Remove(sequence, out packet))
            return false;

        Memory -= packet.Array.Length;
        Bytes -= packet.Length;
        if (_ranges[0].End == sequence + 1)
            _ranges.RemoveAt(0);
        else
            _ranges[0] = (sequence + 1, _ranges[0].End);
        return true;
    }

    /// <summary>Of too many ranges, writes the lowest, where retransmissions land, and the highest, where new packets do.</summary>
    public void WriteRanges(Span<byte> destination)
    {
        var count = ReportedRangeCount;
        for (var i = 0; i < count; i++)
        {
            var (start, end) = _ranges[i < count / 2 ? i : _ranges.Count - count + i];
            Packet.WriteRange(destination, i, start, end);
        }
    }

    public void Clear()
    {
        foreach (var packet in _packets.Values)
            packet.Dispose();
        _packets.Clear();
        _ranges.Clear();
        Memory = Bytes = 0;
    }
}

/// <summary>A payload in a pooled array.</summary>
internal readonly record struct HeldPacket(byte[] Array, int Length, bool IsEnd) : IDisposable
{
    public ReadOnlySpan<byte> Payload => Array.AsSpan(0, Length);

    public void Dispose() => ArrayPool<byte>.Shared.Return(Array);
}
