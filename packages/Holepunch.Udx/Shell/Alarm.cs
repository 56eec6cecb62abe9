using System.Numerics;

namespace Holepunch.Networking;

/// <summary>
/// A timer for a deadline that moves with nearly every packet. It is only ever set earlier:
/// ringing too soon costs one idle poll, which is far cheaper than moving it each time. Guarded by its stream's lock.
/// </summary>
internal sealed class Alarm(TimeProvider time, Action ring)
{
    private const long ShortestBeat = 8 * Micros.Millisecond;

    private ITimer? _timer;
    private long _setFor = Micros.Never;
    private long _lastDeadline;

    public void RingBy(long deadline, long now)
    {
        if (deadline >= _setFor)
            return;

        // Most deadlines have moved by their time, so each gets a first look on a beat that idle streams share, and wake the process together.
        var beat = deadline - now < ShortestBeat || deadline == _lastDeadline ? 1 : 1L << BitOperations.Log2((ulong)(deadline - now));
        (_setFor, _lastDeadline) = (deadline - deadline % beat, deadline);
        _timer ??= CreateTimer();

        // System timers drop fractions of a millisecond, which would make them ring at once, over and over.
        var milliseconds = Math.Max(1, (_setFor - now + Micros.Millisecond - 1) / Micros.Millisecond);
        _timer.Change(TimeSpan.FromMilliseconds(milliseconds), Timeout.InfiniteTimeSpan);
    }

    public void OnRung() => _setFor = Micros.Never;

    public void Stop() => _timer?.Dispose();

    private ITimer CreateTimer()
    {
        // The timer outlives whichever caller happens to set it first, and must not keep that caller's context alive.
        using var suppression = ExecutionContext.SuppressFlow();
        return time.CreateTimer(static ring => ((Action)ring!)(), ring, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }
}
