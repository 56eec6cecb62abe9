using System.Reactive.Disposables;

namespace Holepunch.Neurons;

/// <summary>One subscription to a neuron, which lasts while anyone listens.</summary>
internal sealed class SharedPath<T>(Neuron<T> input)
{
    private readonly Lock _gate = new();
    private Broadcast<T> _broadcast = new();
    private IDisposable? _subscription;
    private int _listeners;

    public void Add(Synapse<T> listener)
    {
        // Connecting under the lock means that a second subscriber finds the first value there.
        lock (_gate)
        {
            if (_listeners == 0)
            {
                var broadcast = _broadcast = new();
                _subscription = input.Subscribe(value => broadcast.Send(_ => new(value)), error => broadcast.Send(_ => new(default!, error)));
            }

            _listeners++;
            _broadcast.Add(listener);
        }

        listener.Own(Disposable.Create(Leave));
    }

    private void Leave()
    {
        IDisposable? unused = null;
        lock (_gate)
        {
            if (--_listeners == 0)
                (unused, _subscription, _broadcast) = (_subscription, null, new());
        }

        unused?.Dispose();
    }
}
