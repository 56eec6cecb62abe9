using System.Reactive.Disposables;
using Holepunch.Neurons;

namespace Holepunch;

/// <summary>Makes neurons.</summary>
public static class Neuron
{
    /// <summary>A neuron that can be set.</summary>
    public static WritableNeuron<T> Write<T>(T value) => new(new(new Signal<T>(value)));

    /// <summary>A neuron whose value never changes.</summary>
    public static Neuron<T> Init<T>(T value) => new(output => output.Fire(value));

    /// <summary>Fires a task's result or error once: at once if it has completed, and otherwise when it does.</summary>
    public static Neuron<T> When<T>(Task<T> task)
    {
        ArgumentNullException.ThrowIfNull(task);
        return Init(task).Mute((pending, unwanted) => pending.WaitAsync(unwanted));
    }

    /// <summary>A neuron of your own.</summary>
    /// <param name="subscribe">Runs for each subscriber. It gets the function that fires, and returns the action that cleans up.</param>
    public static Neuron<T> Create<T>(Func<Action<T>, Action> subscribe)
    {
        ArgumentNullException.ThrowIfNull(subscribe);
        return new(output => output.Own(Disposable.Create(subscribe(output.Fire))));
    }

    /// <summary>The latest values of several neurons, from the moment that each has fired.</summary>
    public static Neuron<IReadOnlyList<T>> Combine<T>(IEnumerable<Neuron<T>> neurons)
    {
        ArgumentNullException.ThrowIfNull(neurons);
        Neuron<T>[] inputs = [.. neurons];
        return inputs.Length == 0 ? Init<IReadOnlyList<T>>([]) : new(output => Combination.Connect(inputs, output));
    }

    /// <inheritdoc cref="Combine{T}(IEnumerable{Neuron{T}})"/>
    public static Neuron<IReadOnlyDictionary<TKey, T>> Combine<TKey, T>(IReadOnlyDictionary<TKey, Neuron<T>> neurons)
        where TKey : notnull
    {
        ArgumentNullException.ThrowIfNull(neurons);
        var pairs = neurons.ToArray();
        return Combine(pairs.Select(pair => pair.Value))
            .Mute(IReadOnlyDictionary<TKey, T> (values) => pairs.Select(pair => pair.Key).Zip(values).ToDictionary());
    }

    /// <inheritdoc cref="Combine{T}(IEnumerable{Neuron{T}})"/>
    public static Neuron<(T1 First, T2 Second)> Combine<T1, T2>(Neuron<T1> first, Neuron<T2> second) =>
        Combine([Boxed(first), Boxed(second)]).Mute(values => ((T1)values[0]!, (T2)values[1]!));

    /// <inheritdoc cref="Combine{T}(IEnumerable{Neuron{T}})"/>
    public static Neuron<(T1 First, T2 Second, T3 Third)> Combine<T1, T2, T3>(Neuron<T1> first, Neuron<T2> second, Neuron<T3> third) =>
        Combine(Combine(first, second), third).Mute(pair => (pair.First.First, pair.First.Second, pair.Second));

    /// <inheritdoc cref="Combine{T}(IEnumerable{Neuron{T}})"/>
    public static Neuron<(T1 First, T2 Second, T3 Third, T4 Fourth)> Combine<T1, T2, T3, T4>(Neuron<T1> first, Neuron<T2> second, Neuron<T3> third, Neuron<T4> fourth) =>
        Combine(Combine(first, second, third), fourth).Mute(pair => (pair.First.First, pair.First.Second, pair.First.Third, pair.Second));

    private static Neuron<object?> Boxed<T>(Neuron<T> neuron) => neuron.Mute(value => (object?)value);
}
