using System.Numerics;

namespace Holepunch.Networking;

/// <summary>
/// A timer for a deadline that moves with nearly every packet. It is set later only when the stream falls idle: until then,
/// ringing too soon costs one poll, which is far cheaper than moving it each time. Guarded by its stream's lock.
/// </summary>
internal sealed class Alarm(TimeProvider time, Action ring)
{
    private const long IdleWait = Micros.Second;

    private ITimer? _timer;
    private long _setFor = Micros.Never;
    private long _lastDeadline;
    private bool _isSetForSoon;

    public void RingBy(long deadline, long now)
    {
        var isSoon = deadline - now < IdleWait;
        if (deadline >= _setFor && (isSoon || !_isSetForSoon))
            return;

        // A far deadline has mostly moved by its time, so it gets a first look on a beat that idle streams share, to wake the process together.
        var beat = isSoon || deadline == _lastDeadline || deadline == Micros.Never ? 1 : 1L << BitOperations.Log2((ulong)(deadline - now));
        (_setFor, _lastDeadline, _isSetForSoon) = (deadline - deadline % beat, deadline, isSoon);
        _timer ??= CreateTimer();
        _timer.Change(_setFor == Micros.Never ? Timeout.InfiniteTimeSpan : WholeMilliseconds(_setFor - now), Timeout.InfiniteTimeSpan);
    }

    public void OnRung() => (_setFor, _isSetForSoon) = (Micros.Never, false);

    public void Stop() => _timer?.Dispose();

    // System timers drop fractions of a millisecond, which would make them ring at once, over and over.
    private static TimeSpan WholeMilliseconds(long wait) => TimeSpan.FromMilliseconds(Math.Max(1, (wait + Micros.Millisecond - 1) / Micros.Millisecond));

    private ITimer CreateTimer()
    {
        // The timer outlives whichever caller happens to set it first, and must not keep that caller's context alive.
        using var suppression = ExecutionContext.SuppressFlow();
        return time.CreateTimer(static ring => ((Action)ring!)(), ring, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }
}
