using System.Reactive.Linq;

namespace Holepunch;

/// <summary>Connects neurons to Rx and to data binding.</summary>
public static class NeuronBridges
{
    /// <summary>The values as a sequence that never completes. As Rx requires, the first error ends it.</summary>
    public static IObservable<T> ToObservable<T>(this Neuron<T> neuron)
    {
        ArgumentNullException.ThrowIfNull(neuron);
        return Observable.Create<T>(observer => neuron.Subscribe(observer.OnNext, observer.OnError));
    }

    /// <summary>The latest value of a sequence, or <paramref name="initial"/> before its first. All subscribers share one subscription to it.</summary>
    public static Neuron<T> ToNeuron<T>(this IObservable<T> source, T initial)
    {
        ArgumentNullException.ThrowIfNull(source);
        return new Neuron<T>(output => output.Own(source.Subscribe(output.Fire, output.Fail))).Init(initial).Memo();
    }

    /// <summary>An object for a view to bind to, which follows the neuron until it is disposed.</summary>
    /// <param name="neuron">The neuron. The binding can be set if it is a <see cref="WritableNeuron{T}"/>.</param>
    /// <param name="context">Where changes are raised; by default the current context, or without one the firing thread.</param>
    public static NeuronBinding<T> ToBinding<T>(this Neuron<T> neuron, SynchronizationContext? context = null) =>
        new(neuron ?? throw new ArgumentNullException(nameof(neuron)), context ?? SynchronizationContext.Current);
}
