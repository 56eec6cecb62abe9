using Microsoft.Extensions.Logging;

namespace Holepunch.Dht;

/// <summary>
/// The owner of all of a node's protocol state. Datagrams, alarms and API calls run through it one at a time, so
/// the state machines need no locks. It has no thread: whoever posts to an idle loop runs it, which keeps a
/// simulation in virtual time deterministic. From outside the loop, work can only be posted.
/// </summary>
internal sealed class NodeLoop : IDisposable
{
    private readonly Lock _gate = new();
    private readonly Queue<Action> _posted = new();
    private readonly PriorityQueue<Alarm, (TimeSpan Due, long Order)> _alarms = new();
    private readonly long _startedAt;
    private readonly ITimer _timer;
    private TimeSpan? _timerDue;
    private long _alarmsSet;
    private bool _running;
    private bool _disposed;

    public NodeLoop(TimeProvider time, Random random, ILogger logger)
    {
        (Time, Random, Logger) = (time, random, logger);
        _startedAt = time.GetTimestamp();
        _timer = time.CreateTimer(_ => Post(RingAlarms), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public TimeProvider Time { get; }

    /// <summary>For choices that steer the protocol, so that a simulation can repeat them. Never for secrets.</summary>
    public Random Random { get; }

    public ILogger Logger { get; }

    public TimeSpan Now => Time.GetElapsedTime(_startedAt);

    /// <summary>The last exception that escaped a state machine. Any is a bug.</summary>
    public Exception? Fault { get; private set; }

    /// <summary>How much work is waiting, so that a flood can be shed before it is queued.</summary>
    public int Backlog => _posted.Count;

    public void Post(Action action)
    {
        lock (_gate)
        {
            _posted.Enqueue(action);
            if (_running)
                return;
            _running = true;
        }

        while (TakeNext() is { } next)
        {
            Run(next);
            ArmTimer();
        }
    }

    /// <summary>Posts work, and completes once it has run.</summary>
    public Task PostAsync(Action action) => CallAsync(() =>
    {
        action();
        return true;
    });

    /// <summary>Posts work, and completes with its result or its exception.</summary>
    public Task<T> CallAsync<T>(Func<T> call)
    {
        var outcome = new Outcome<T>();
        Post(() =>
        {
            try
            {
                outcome.Succeed(call());
            }
            catch (Exception error)
            {
                outcome.Fail(error);
            }
        });
        return outcome.Task;
    }

    /// <summary>Posts work when a task has ended, however it ended.</summary>
    public void When(Task task, Action action) =>
        _ = task.ContinueWith(_ => Post(action), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);

    public Alarm After(TimeSpan delay, Action action)
    {
        var alarm = new Alarm(action);
        if (!_disposed)
            _alarms.Enqueue(alarm, (Now + delay, _alarmsSet++));
        return alarm;
    }

    /// <summary>Ends all alarms. Posted work still runs, so that late callers get their answer.</summary>
    public void Dispose()
    {
        _disposed = true;
        _alarms.Clear();
        _timer.Dispose();
    }

    private Action? TakeNext()
    {
        lock (_gate)
        {
            _running = _posted.TryDequeue(out var next);
            return next;
        }
    }

    private void Run(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error)
        {
            // The thread is borrowed from a socket, a timer or an unrelated caller, none of which may fail for this.
            Fault = error;
            Logger.Fault(error);
        }
    }

    private void RingAlarms()
    {
        _timerDue = null;
        var now = Now;
        while (_alarms.TryPeek(out var alarm, out var at) && at.Due <= now)
        {
            _alarms.Dequeue();
            if (alarm.Action is { } action)
                Run(action);
        }
    }

    private void ArmTimer()
    {
        while (_alarms.TryPeek(out var alarm, out var at))
        {
            if (alarm.Action is null)
            {
                _alarms.Dequeue();
                continue;
            }

            if (_timerDue is null || at.Due < _timerDue)
            {
                _timerDue = at.Due;
                // System timers drop fractions of a millisecond, and would spin on the remainder.
                var wait = Math.Max(1, Math.Ceiling((at.Due - Now).TotalMilliseconds));
                _timer.Change(TimeSpan.FromMilliseconds(wait), Timeout.InfiniteTimeSpan);
            }

            return;
        }
    }
}
