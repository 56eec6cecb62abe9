using System.Reactive.Disposables;
using System.Runtime.ExceptionServices;

namespace Holepunch.Neurons;

/// <summary>
/// One subscription, and the queue that keeps its calls in order. Whoever finds it idle delivers, so a source queues under
/// its own lock and delivers outside it. It starts busy, which puts the first calls on the subscribing thread.
/// </summary>
internal sealed class Synapse<T>(Action<T> onValue, Action<Exception>? onError) : IDisposable
{
    private readonly Lock _gate = new();
    private readonly Lock _calling = new();
    private readonly Queue<Signal<T>> _pending = new();
    private readonly CompositeDisposable _inputs = [];
    private bool _isBusy = true;
    private bool _isClosed;

    /// <summary>Disposes something together with this subscription.</summary>
    public void Own(IDisposable input) => _inputs.Add(input);

    /// <summary>Subscribes to a neuron for as long as this lives, passing its errors on.</summary>
    public void Listen<TInput>(Neuron<TInput> input, Action<TInput> onInput) => Own(input.Subscribe(onInput, Fail));

    public void Fire(T value) => Send(new(value));

    public void Fail(Exception error) => Send(new(default!, error));

    public void Send(Signal<T> signal)
    {
        if (Enqueue(signal))
            Deliver();
    }

    /// <summary>Queues a value unless something is queued. Only while subscribing, when nothing has left the queue yet.</summary>
    public void Fallback(T placeholder)
    {
        lock (_gate)
        {
            if (_pending.Count == 0)
                _pending.Enqueue(new(placeholder));
        }
    }

    /// <summary>Returns whether the caller must <see cref="Deliver"/>.</summary>
    public bool Enqueue(Signal<T> signal)
    {
        lock (_gate)
        {
            if (_isClosed)
                return false;

            _pending.Enqueue(signal);
            var wasIdle = !_isBusy;
            _isBusy = true;
            return wasIdle;
        }
    }

    public void Deliver()
    {
        var failures = default(Failures);
        while (true)
        {
            lock (_calling)
            {
                if (Next() is not { } signal)
                    break;
                failures.Try(Call, signal);
            }
        }

        failures.ThrowIfAny();
    }

    /// <summary>Delivers from a timer or a task, where an escaping error would end the process.</summary>
    public void DeliverUnattended()
    {
        try
        {
            Deliver();
        }
        catch (Exception error)
        {
            _ = Task.FromException(error);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isClosed = true;
            _pending.Clear();
        }

        // Waits out a call on another thread.
        _calling.Enter();
        _calling.Exit();
        _inputs.Dispose();
    }

    private Signal<T>? Next()
    {
        lock (_gate)
            return (_isBusy = _pending.TryDequeue(out var signal)) ? signal : null;
    }

    private void Call(Signal<T> signal)
    {
        if (signal.Error is not { } error)
            onValue(signal.Value);
        else if (onError is not null)
            onError(error);
        else
            ExceptionDispatchInfo.Throw(error);
    }
}
