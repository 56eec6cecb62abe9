namespace Holepunch;

/// <summary>Calls back whenever a whole interval passes without a <see cref="Touch"/>. Touching costs no timer call.</summary>
/// <param name="time">The clock.</param>
/// <param name="onQuiet">The callback.</param>
/// <param name="mayRingEarly">Rings on a beat that all timers of the same interval share, and drifts to the first beat of each interval, so that idle streams wake the process together.</param>
internal sealed class QuietTimer(TimeProvider time, Action onQuiet, bool mayRingEarly = false) : IDisposable
{
    private const int BeatsPerInterval = 4;

    private readonly Lock _lock = new();
    private ITimer? _timer;
    private TimeSpan _interval = Timeout.InfiniteTimeSpan;
    private long _lastTouch;
    private bool _disposed;

    public TimeSpan Interval
    {
        get
        {
            lock (_lock)
                return _interval;
        }

        set
        {
            lock (_lock)
            {
                _interval = Validate(value);
                Touch();
                if (_disposed || (_timer is null && value == Timeout.InfiniteTimeSpan))
                    return;

                _timer ??= time.CreateTimer(_ => Check(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
                RingAfter(value);
            }
        }
    }

    private TimeSpan Beat => mayRingEarly && _interval > TimeSpan.Zero ? _interval / BeatsPerInterval : TimeSpan.Zero;

    public static TimeSpan Validate(TimeSpan value) => value == Timeout.InfiniteTimeSpan || value.TotalMilliseconds is >= 1 and <= int.MaxValue
        ? value
        : throw new ArgumentOutOfRangeException(nameof(value), value, "Give a time from 1 ms to 24 days, or Timeout.InfiniteTimeSpan for none.");

    public void Touch() => Volatile.Write(ref _lastTouch, time.GetTimestamp());

    public void Dispose()
    {
        lock (_lock)
        {
            _disposed = true;
            _timer?.Dispose();
        }
    }

    private void RingAfter(TimeSpan delay)
    {
        var pastTheBeat = Beat > TimeSpan.Zero ? (time.GetElapsedTime(0) + delay).Ticks % Beat.Ticks : 0;
        _timer!.Change(delay - TimeSpan.FromTicks(pastTheBeat), Timeout.InfiniteTimeSpan);
    }

    private TimeSpan DelayAfterRing()
    {
        if (Beat == TimeSpan.Zero)
            return _interval;

        // A ring that came a moment early still counts for its beat.
        var now = time.GetElapsedTime(0).Ticks;
        var beat = (now + Beat.Ticks / 64) / Beat.Ticks;
        var next = beat + BeatsPerInterval - (beat % BeatsPerInterval == 0 ? 0 : 1);
        return TimeSpan.FromTicks(next * Beat.Ticks - now);
    }

    private void Check()
    {
        lock (_lock)
        {
            if (_disposed || _interval == Timeout.InfiniteTimeSpan)
                return;

            var left = _interval - time.GetElapsedTime(Volatile.Read(ref _lastTouch));
            // The half beat is for system timers, which may be a little early themselves.
            var isQuiet = left.TotalMilliseconds < 1 || left < 1.5 * Beat;
            if (!isQuiet)
            {
                RingAfter(left);
                return;
            }

            _timer!.Change(DelayAfterRing(), Timeout.InfiniteTimeSpan);
        }

        onQuiet();
    }
}
