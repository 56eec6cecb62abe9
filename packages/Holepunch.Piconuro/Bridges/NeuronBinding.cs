using System.ComponentModel;
using Holepunch.Neurons;

namespace Holepunch;

/// <summary>A neuron's latest value as a property for data binding.</summary>
/// <typeparam name="T">The value.</typeparam>
public sealed class NeuronBinding<T> : INotifyPropertyChanged, IDisposable
{
    private readonly Neuron<T> _neuron;
    private readonly SynchronizationContext? _context;
    private readonly IDisposable _subscription;
    private volatile State _state = new(default!, null);
    private volatile bool _isDisposed;

    internal NeuronBinding(Neuron<T> neuron, SynchronizationContext? context)
    {
        (_neuron, _context) = (neuron, context);
        _subscription = neuron.Subscribe(value => Change(new(value)), error => Change(new(_state.Value, error)));
    }

    /// <inheritdoc/>
    public event PropertyChangedEventHandler? PropertyChanged;

    /// <summary>The latest value; the default until there is one.</summary>
    /// <exception cref="InvalidOperationException">It is set, and the neuron is not writable.</exception>
    public T Value
    {
        get => _state.Value;
        set => (_neuron as WritableNeuron<T> ?? throw new InvalidOperationException("Only a binding made directly from Neuron.Write can be set.")).Set(value);
    }

    /// <summary>The error that came after the latest value, if any.</summary>
    public Exception? Error => _state.Error;

    /// <summary>Stops following the neuron.</summary>
    public void Dispose()
    {
        _isDisposed = true;
        _subscription.Dispose();
    }

    private void Change(Signal<T> signal)
    {
        var previousError = Error;
        _state = new(signal.Value, signal.Error);
        if (signal.Error is null)
            Raise(nameof(Value));
        if (signal.Error != previousError)
            Raise(nameof(Error));
    }

    private void Raise(string property)
    {
        if (_context is null || _context == SynchronizationContext.Current)
            Notify();
        else if (PropertyChanged is not null)
            _context.Post(_ => Notify(), null);

        void Notify()
        {
            if (!_isDisposed)
                PropertyChanged?.Invoke(this, new(property));
        }
    }

    // One reference, so that a reader on another thread never sees half of a large value.
    private sealed record State(T Value, Exception? Error);
}
