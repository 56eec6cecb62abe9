namespace Holepunch.TestSupport.Simulation;

/// <summary>What one direction of a path does to datagrams. Chances run from 0 to 1.</summary>
public sealed record LinkProfile
{
    /// <summary>One way.</summary>
    public TimeSpan Delay { get; init; } = TimeSpan.FromMilliseconds(10);

    public double Loss { get; init; }

    public double Duplication { get; init; }

    /// <summary>The chance that a datagram takes up to <see cref="Delay"/> longer, and is overtaken.</summary>
    public double Reordering { get; init; }

    public double BitsPerSecond { get; init; } = double.PositiveInfinity;

    /// <summary>The room at the bottleneck. What does not fit is dropped.</summary>
    public int QueueBytes { get; init; } = int.MaxValue;

    /// <summary>Larger IP packets vanish with no ICMP error, unless they allow fragments.</summary>
    public int Mtu { get; init; } = 1500;

    /// <summary>Datagrams with a lower TTL pass the sender's gateway, then expire.</summary>
    public int Hops { get; init; } = 10;

    /// <summary>Picks particular datagrams to drop.</summary>
    public Predicate<byte[]> Drop { get; init; }
}
