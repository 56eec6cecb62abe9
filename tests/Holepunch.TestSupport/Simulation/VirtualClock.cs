using System.IO.Pipelines;

namespace Holepunch.TestSupport.Simulation;

/// <summary>
/// Time that jumps from one event to the next. Events run one at a time, in a repeatable order, on the thread that calls
/// <see cref="Run"/>. Work that hops to the thread pool is outside that order, and the clock does not wait for it.
/// </summary>
public sealed class VirtualClock : TimeProvider
{
    private static readonly DateTimeOffset Start = new(2025, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly PriorityQueue<Action, (long Due, long Order)> _events = new();
    private long _ticks;
    private long _lastOrder;

    public VirtualClock() => Scheduler = new EventScheduler(this);

    /// <summary>Runs continuations as events of this clock.</summary>
    public PipeScheduler Scheduler { get; }

    public TimeSpan Elapsed => TimeSpan.FromTicks(GetTimestamp());

    /// <summary>Timers fire only on multiples of this, as real ones do: about 1 to 4 ms on Linux and 15.6 ms on Windows.</summary>
    public TimeSpan TimerResolution { get; set; } = TimeSpan.FromMilliseconds(1);

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => Volatile.Read(ref _ticks);

    public override DateTimeOffset GetUtcNow() => Start + Elapsed;

    public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
    {
        var timer = new VirtualTimer(this, () => callback(state));
        timer.Change(dueTime, period);
        return timer;
    }

    public Task DelayAsync(TimeSpan delay) => Task.Delay(delay, this);

    public void Schedule(TimeSpan delay, Action action)
    {
        lock (_events)
            _events.Enqueue(action, (_ticks + delay.Ticks, ++_lastOrder));
    }

    /// <summary>Runs events until the scenario ends. It fails if nothing is left to happen, or after an hour of virtual time.</summary>
    public void Run(Func<Task> scenario)
    {
        // With no context to return to, awaits resume inside the event that completes them.
        var context = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(null);
        try
        {
            var limit = _ticks + TimeSpan.TicksPerHour;
            var task = scenario();
            while (!task.IsCompleted)
            {
                if (!TryRunNextEvent() || _ticks > limit)
                    throw new TimeoutException($"The scenario is stuck after {Elapsed} of virtual time.");
            }

            task.GetAwaiter().GetResult();
        }
        finally
        {
            SynchronizationContext.SetSynchronizationContext(context);
        }
    }

    private bool TryRunNextEvent()
    {
        Action action;
        lock (_events)
        {
            if (!_events.TryDequeue(out action, out var when))
                return false;
            Volatile.Write(ref _ticks, when.Due);
        }

        action();
        return true;
    }

    private sealed class EventScheduler(VirtualClock clock) : PipeScheduler
    {
        public override void Schedule(Action<object> action, object state) => clock.Schedule(TimeSpan.Zero, () => action(state));
    }

    private sealed class VirtualTimer(VirtualClock clock, Action fire) : ITimer
    {
        private int _generation;
        private volatile bool _isDisposed;

        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            var generation = Interlocked.Increment(ref _generation);
            if (dueTime == Timeout.InfiniteTimeSpan || _isDisposed)
                return !_isDisposed;

            var resolution = clock.TimerResolution.Ticks;
            var lateness = (resolution - ((clock.Elapsed + dueTime).Ticks % resolution)) % resolution;
            clock.Schedule(dueTime + TimeSpan.FromTicks(lateness), () =>
            {
                if (generation != Volatile.Read(ref _generation) || _isDisposed)
                    return;
                if (period > TimeSpan.Zero)
                    Change(period, period);
                fire();
            });
            return true;
        }

        public void Dispose() => _isDisposed = true;

        public ValueTask DisposeAsync()
        {
            Dispose();
            return default;
        }
    }
}
