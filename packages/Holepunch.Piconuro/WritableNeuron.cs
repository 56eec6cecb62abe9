using Holepunch.Neurons;

namespace Holepunch;

/// <summary>The start of a path: a neuron that fires when it is set.</summary>
/// <typeparam name="T">The value.</typeparam>
public sealed class WritableNeuron<T> : Neuron<T>
{
    private readonly Broadcast<T> _broadcast;

    internal WritableNeuron(Broadcast<T> broadcast) : base(broadcast.Add) => _broadcast = broadcast;

    /// <summary>The value that was set last.</summary>
    public T Value => _broadcast.Latest!.Value.Value;

    /// <summary>Fires a value, even an unchanged one. What subscribers throw is thrown here once all of them have had it.</summary>
    public void Set(T value) => _broadcast.Send(_ => new(value));

    /// <summary>Sets a value that depends on the last, in one atomic step. The function runs under a lock, and must not set neurons.</summary>
    public void Update(Func<T, T> change)
    {
        ArgumentNullException.ThrowIfNull(change);
        _broadcast.Send(latest => new(change(latest!.Value.Value)));
    }
}
