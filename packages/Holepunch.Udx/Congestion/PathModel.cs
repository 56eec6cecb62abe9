namespace Holepunch.Networking;

/// <summary>What BBR believes about a path: its bandwidth, its delay when no queue stands, and how its acknowledgements bunch.</summary>
internal sealed class PathModel
{
    private const long MinRttLifetime = 10 * Micros.Second;
    private const long LongestAckGap = 100 * Micros.Millisecond;

    private readonly RecentMax _bandwidth = new();
    private readonly RecentMax _ackBunching = new();
    private bool _isBandwidthRoundOver;
    private long _minRttAt;
    private long _bunchStart;
    private long _bunchBytes;

    /// <summary>Bytes per microsecond, or zero before the first sample.</summary>
    public double Bandwidth => _bandwidth.Value;

    /// <summary>Zero before the first sample.</summary>
    public long MinRtt { get; private set; }

    /// <summary>The bytes that fill the path without queueing.</summary>
    public double Capacity => Bandwidth * MinRtt;

    /// <summary>The bytes needed to keep sending through the gaps between bunches of acknowledgements.</summary>
    public double AckAllowance => Math.Min(_ackBunching.Value, Bandwidth * LongestAckGap);

    /// <returns>Whether the minimum had gone unconfirmed for too long, and must be measured afresh.</returns>
    public bool AddRtt(long rtt, long now)
    {
        var isStale = MinRtt > 0 && now - _minRttAt > MinRttLifetime;
        if (MinRtt == 0 || rtt < MinRtt || isStale)
            (MinRtt, _minRttAt) = (Math.Max(1, rtt), now);
        return isStale;
    }

    public void ConfirmMinRtt(long now) => _minRttAt = now;

    public void NextRound()
    {
        _isBandwidthRoundOver = true;
        _ackBunching.NextRound();
    }

    public void AddRate(double rate, bool wasStarved)
    {
        // A starved sender learns only a lower bound, which must not push real measurements out.
        if (rate == 0 || (wasStarved && rate < Bandwidth))
            return;
        if (_isBandwidthRoundOver)
            _bandwidth.NextRound();
        _isBandwidthRoundOver = false;
        _bandwidth.Add(rate);
    }

    public void AddAck(int bytes, double window, long now)
    {
        var expected = Bandwidth * (now - _bunchStart);
        if (_bunchBytes <= expected)
            (_bunchStart, _bunchBytes, expected) = (now, 0, 0);
        _bunchBytes += bytes;
        _ackBunching.Add(Math.Min(_bunchBytes - expected, window));
    }
}
