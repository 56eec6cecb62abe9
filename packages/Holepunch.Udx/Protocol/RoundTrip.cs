namespace Holepunch.Networking;

/// <summary>Round-trip estimates, and the timeouts that follow from them.</summary>
internal sealed class RoundTrip
{
    private const long FirstProbeTimeout = 300 * Micros.Millisecond;
    private const long ShortestProbeTimeout = 10 * Micros.Millisecond;
    private const long ShortestTimeout = 200 * Micros.Millisecond;
    private const long LongestBackoff = 2 * Micros.Second;

    // A sample that spans a suspend says nothing about the path.
    private const long LongestSample = 10 * Micros.Second;

    private long _variation;

    /// <summary>Zero until the first sample.</summary>
    public long Smoothed { get; private set; }

    /// <summary>Zero until the first sample.</summary>
    public long Minimum { get; private set; }

    /// <summary>The silence after which the tail of a flight is probed.</summary>
    public long ProbeTimeout => Smoothed == 0 ? FirstProbeTimeout : Math.Max(ShortestProbeTimeout, Smoothed + Math.Max(Smoothed, 4 * _variation));

    /// <summary>The retransmission timeout after it has already expired <paramref name="expiries"/> times in a row.</summary>
    public long Timeout(int expiries)
    {
        var first = Math.Max(ShortestTimeout, ProbeTimeout);
        return Math.Min(first << Math.Min(expiries, 8), Math.Max(first, LongestBackoff));
    }

    public void Add(long sample)
    {
        sample = Math.Clamp(sample, 1, LongestSample);
        if (Smoothed == 0)
        {
            (Smoothed, Minimum, _variation) = (sample, sample, sample / 2);
            return;
        }

        Minimum = Math.Min(Minimum, sample);
        _variation = ((3 * _variation) + Math.Abs(Smoothed - sample)) / 4;
        Smoothed = ((7 * Smoothed) + sample) / 8;
    }
}
