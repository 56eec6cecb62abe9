namespace Holepunch;

/// <summary>Calls back whenever a whole interval passes without a <see cref="Touch"/>. Touching costs no timer call.</summary>
internal sealed class QuietTimer(TimeProvider time, Action onQuiet) : IDisposable
{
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
                _timer.Change(value, Timeout.InfiniteTimeSpan);
            }
        }
    }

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

    private void Check()
    {
        lock (_lock)
        {
            if (_disposed || _interval == Timeout.InfiniteTimeSpan)
                return;

            var left = _interval - time.GetElapsedTime(Volatile.Read(ref _lastTouch));
            var isQuiet = left.TotalMilliseconds < 1;
            _timer!.Change(isQuiet ? _interval : left, Timeout.InfiniteTimeSpan);
            if (!isQuiet)
                return;
        }

        onQuiet();
    }
}
