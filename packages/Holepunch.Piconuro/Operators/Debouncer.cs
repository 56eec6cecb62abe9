namespace Holepunch.Neurons;

/// <summary>Keeps the latest signal until no other has come for a while.</summary>
internal sealed class Debouncer<T> : IDisposable
{
    private readonly Lock _gate = new();
    private readonly Synapse<T> _output;
    private readonly TimeSpan _quietTime;
    private readonly ITimer _timer;
    private Signal<T>? _held;
    private bool _passesNext;

    public Debouncer(Synapse<T> output, TimeSpan quietTime, bool passesFirst, TimeProvider time)
    {
        (_output, _quietTime, _passesNext) = (output, quietTime, passesFirst);
        _timer = time.CreateTimer(_ => Release(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>For one caller at a time.</summary>
    public void Take(Signal<T> signal)
    {
        if (_passesNext)
        {
            _passesNext = false;
            _output.Send(signal);
            return;
        }

        lock (_gate)
        {
            _held = signal;
            _timer.Change(_quietTime, Timeout.InfiniteTimeSpan);
        }
    }

    public void Dispose() => _timer.Dispose();

    private void Release()
    {
        bool mustDeliver;
        lock (_gate)
            (mustDeliver, _held) = (_held is { } signal && _output.Enqueue(signal), null);
        if (mustDeliver)
            _output.DeliverUnattended();
    }
}
