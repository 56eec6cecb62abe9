using Holepunch.Neurons;

namespace Holepunch;

/// <summary>
/// A value that changes. It calls a subscriber once while it subscribes, again whenever it fires, and never after it has
/// unsubscribed. Only a neuron that waits for a task or a timer may skip the first call.
/// </summary>
/// <typeparam name="T">The value.</typeparam>
public class Neuron<T>
{
    private readonly Action<Synapse<T>> _connect;

    internal Neuron(Action<Synapse<T>> connect) => _connect = connect;

    /// <summary>Starts the path that leads to this neuron. The calls never overlap, and come in order.</summary>
    /// <param name="onValue">Gets each value.</param>
    /// <param name="onError">Gets each error that takes the place of a value. Without it, whoever fired gets the error.</param>
    /// <returns>Unsubscribes, after waiting for a call that is running on another thread.</returns>
    public IDisposable Subscribe(Action<T> onValue, Action<Exception>? onError = null)
    {
        ArgumentNullException.ThrowIfNull(onValue);
        var synapse = new Synapse<T>(onValue, onError);
        try
        {
            _connect(synapse);
            synapse.Deliver();
            return synapse;
        }
        catch
        {
            synapse.Dispose();
            throw;
        }
    }
}
