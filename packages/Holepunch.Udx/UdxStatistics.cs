namespace Holepunch.Networking;

/// <summary>What a <see cref="UdxSocket"/> has carried, the packets of its streams included.</summary>
public sealed record UdxSocketStatistics
{
    /// <summary>Datagrams handed to the network.</summary>
    public long DatagramsSent { get; init; }

    /// <summary>Datagrams that arrived, dropped ones included.</summary>
    public long DatagramsReceived { get; init; }

    /// <summary>Datagrams that were malformed, firewalled or unclaimed, or whose callback threw, and receives that failed.</summary>
    public long DatagramsDropped { get; init; }
}

/// <summary>A snapshot of a <see cref="UdxStream"/>.</summary>
public sealed record UdxStreamStatistics
{
    /// <summary>The smoothed round-trip time, or zero before the first acknowledgement.</summary>
    public TimeSpan RoundTripTime { get; init; }

    /// <summary>The largest IP packet known to cross the path.</summary>
    public int Mtu { get; init; }

    /// <summary>How many bytes congestion control lets be in flight.</summary>
    public long CongestionWindow { get; init; }

    /// <summary>Bytes of <see cref="UdxStream.Output"/> that the peer has acknowledged.</summary>
    public long BytesSent { get; init; }

    /// <summary>Bytes that have arrived in order for <see cref="UdxStream.Input"/>.</summary>
    public long BytesReceived { get; init; }

    /// <summary>Packets sent, of every kind.</summary>
    public long PacketsSent { get; init; }

    /// <summary>Packets received, of every kind.</summary>
    public long PacketsReceived { get; init; }

    /// <summary>How many times a packet was sent again.</summary>
    public long Retransmissions { get; init; }
}
