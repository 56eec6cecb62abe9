namespace Holepunch.Networking;

/// <summary>Spreads packets over time, in bursts of one timer tick so that they still leave in batches.</summary>
internal sealed class Pacer
{
    private const long BurstDuration = Micros.Millisecond;

    /// <summary>A timer can fire this late on Windows. The time is made up, or a coarse clock would cap the rate.</summary>
    private const long LongestCatchUp = 16 * Micros.Millisecond;

    private double _rate;
    private double _nextSendTime;
    private long _burstEnd;
    private bool _isHolding;

    /// <summary>When a packet that was held back may leave.</summary>
    public long Deadline => _isHolding ? (long)Math.Ceiling(_nextSendTime) : Micros.Never;

    public void BeginBurst(double bytesPerMicrosecond, long now)
    {
        _rate = bytesPerMicrosecond;
        _nextSendTime = Math.Max(_nextSendTime, _isHolding ? now - LongestCatchUp : now);
        _burstEnd = _isHolding && _nextSendTime > now ? now : now + BurstDuration;
        _isHolding = false;
    }

    public bool TryPass()
    {
        _isHolding = _nextSendTime > _burstEnd;
        return !_isHolding;
    }

    public void OnSent(int bytes) => _nextSendTime += bytes / _rate;
}
