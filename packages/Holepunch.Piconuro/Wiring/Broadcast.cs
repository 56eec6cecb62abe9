using System.Reactive.Disposables;

namespace Holepunch.Neurons;

/// <summary>The latest signal and everyone who listens for the next. Its lock puts all signals in one order.</summary>
internal sealed class Broadcast<T>(Signal<T>? initial = null)
{
    private readonly Lock _gate = new();
    private readonly List<Synapse<T>> _listeners = [];
    private Signal<T>? _latest = initial;

    public Signal<T>? Latest
    {
        get
        {
            lock (_gate)
                return _latest;
        }
    }

    public void Add(Synapse<T> listener)
    {
        lock (_gate)
        {
            _listeners.Add(listener);
            if (_latest is { } latest)
                listener.Enqueue(latest);
        }

        listener.Own(Disposable.Create(() =>
        {
            lock (_gate)
                _listeners.Remove(listener);
        }));
    }

    public void Send(Func<Signal<T>?, Signal<T>> next)
    {
        List<Synapse<T>> idle;
        lock (_gate)
        {
            var signal = next(_latest);
            _latest = signal;
            idle = _listeners.FindAll(listener => listener.Enqueue(signal));
        }

        var failures = default(Failures);
        foreach (var listener in idle)
            failures.Try(static listener => listener.Deliver(), listener);
        failures.ThrowIfAny();
    }
}
