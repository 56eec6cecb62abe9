namespace Holepunch.Networking;

/// <summary>
/// Searches for the largest packet that crosses the path. A probe is a data packet with padding,
/// so that a lost one can be sent again at a size known to fit.
/// </summary>
internal sealed class PathMtu
{
    public const int Base = 1200;
    public const int Largest = 1500;

    private const int Ipv4Overhead = 20 + 8 + PacketHeader.Size;
    private const int Ipv6Overhead = 40 + 8 + PacketHeader.Size;
    private const int Resolution = 16;
    private const int AttemptsPerSize = 3;

    private int _overhead = Ipv4Overhead;
    private int _ceiling = Largest;
    private int _failures;

    public int Current { get; private set; } = Base;

    public int MaxPayload => Current - _overhead;

    /// <summary>The packet that is out as a probe, if any.</summary>
    public long? Probe { get; private set; }

    // Most paths carry the largest size, so aim straight for it until a probe fails.
    private int Target => Math.Min(Current + byte.MaxValue, _ceiling == Largest ? Largest : (Current + _ceiling + 1) / 2);

    public void StartOver(bool isIpv6)
    {
        _overhead = isIpv6 ? Ipv6Overhead : Ipv4Overhead;
        StartOver();
    }

    /// <summary>Makes a new packet the probe if one is due.</summary>
    /// <returns>The padding to add, or zero.</returns>
    public int TryProbeWith(long sequence, int payloadSize)
    {
        if (Probe is not null || payloadSize != MaxPayload || _ceiling - Current < Resolution)
            return 0;
        Probe = sequence;
        return Target - Current;
    }

    public void OnProbeDelivered() => (Current, Probe, _failures) = (Target, null, 0);

    public void OnProbeLost()
    {
        Probe = null;
        if (++_failures == AttemptsPerSize)
            (_ceiling, _failures) = (Target - 1, 0);
    }

    /// <summary>A packet that kept vanishing has arrived once it could be fragmented, so the path may have narrowed.</summary>
    public void OnBlackHole(int payloadSize)
    {
        if (payloadSize + _overhead > Base && payloadSize <= MaxPayload)
            StartOver();
    }

    private void StartOver() => (Current, _ceiling, Probe, _failures) = (Base, Largest, null, 0);
}
