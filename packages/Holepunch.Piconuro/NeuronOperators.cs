using System.Reactive.Disposables;
using Holepunch.Neurons;

namespace Holepunch;

/// <summary>Builds paths. Each subscriber gets a path of its own, up to the nearest <see cref="Memo"/>.</summary>
public static class NeuronOperators
{
    /// <summary>Fires a placeholder while subscribing, unless the neuron has fired by then.</summary>
    public static Neuron<T> Init<T>(this Neuron<T> neuron, T placeholder) => Path<T, T>(neuron, output =>
    {
        output.Listen(neuron, output.Fire);
        output.Fallback(placeholder);
    });

    /// <summary>Changes each value.</summary>
    public static Neuron<TResult> Mute<T, TResult>(this Neuron<T> neuron, Func<T, TResult> change)
    {
        ArgumentNullException.ThrowIfNull(change);
        return Path<T, TResult>(neuron, output => output.Listen(neuron, value => output.Send(Signal<TResult>.Of(change, value))));
    }

    /// <summary>Changes each value asynchronously. A result that comes after the result for a later value is dropped.</summary>
    public static Neuron<TResult> Mute<T, TResult>(this Neuron<T> neuron, Func<T, Task<TResult>> change)
    {
        ArgumentNullException.ThrowIfNull(change);
        return neuron.Mute((value, _) => change(value));
    }

    /// <summary>Changes each value asynchronously. The token is cancelled once a later value has its result, or the subscriber has left.</summary>
    public static Neuron<TResult> Mute<T, TResult>(this Neuron<T> neuron, Func<T, CancellationToken, Task<TResult>> change)
    {
        ArgumentNullException.ThrowIfNull(change);
        return Path<T, TResult>(neuron, output =>
        {
            var race = new ResultRace<TResult>(output);
            output.Own(race);
            output.Own(neuron.Subscribe(value => race.Start(token => change(value, token)), error => race.Start(_ => Task.FromException<TResult>(error))));
        });
    }

    /// <summary>Shares one path among all subscribers, and gives each new one the latest value. The path stops with the last of them.</summary>
    public static Neuron<T> Memo<T>(this Neuron<T> neuron) => Path<T, T>(neuron, new SharedPath<T>(neuron).Add);

    /// <summary>Holds back a value that equals the last one. Collections, dictionaries and tuples count by what they held when they fired.</summary>
    /// <param name="neuron">The input.</param>
    /// <param name="shallow">Looks one level deep only, and compares what it finds there with <see cref="object.Equals(object)"/>.</param>
    public static Neuron<T> Gate<T>(this Neuron<T> neuron, bool shallow = false) =>
        neuron.Mute(value => (Value: value, Contents: Contents.Capture(value, shallow)))
            .Gate(EqualityComparer<(T Value, object? Contents)>.Create((first, second) => Equals(first.Contents, second.Contents)))
            .Mute(captured => captured.Value);

    /// <summary>Holds back a value that a comparer finds equal to the last one.</summary>
    public static Neuron<T> Gate<T>(this Neuron<T> neuron, IEqualityComparer<T> comparer)
    {
        ArgumentNullException.ThrowIfNull(comparer);
        return Path<T, T>(neuron, output =>
        {
            Signal<T>? last = null;
            output.Own(neuron.Subscribe(value =>
            {
                if (last is not { Error: null } previous || !comparer.Equals(previous.Value, value))
                    Pass(new(value));
            }, error => Pass(new(default!, error))));

            void Pass(Signal<T> signal) => output.Send((last = signal).Value);
        });
    }

    /// <summary>Logs each subscription, value and error that passes.</summary>
    /// <param name="neuron">The input.</param>
    /// <param name="name">Starts each line.</param>
    /// <param name="log">Takes the lines; by default the standard error stream. Control characters are replaced.</param>
    public static Neuron<T> Nfo<T>(this Neuron<T> neuron, string name, Action<string>? log = null)
    {
        var subscribers = 0;
        return Path<T, T>(neuron, output =>
        {
            var number = Interlocked.Increment(ref subscribers);
            Write("connected");
            output.Own(Disposable.Create(() => Write("disconnected")));
            output.Own(neuron.Subscribe(value => Pass(new(value), $"fired {value}"), error => Pass(new(default!, error), $"failed: {error.Message}")));

            void Write(string text) => (log ?? Console.Error.WriteLine)(string.Concat($"{name} #{number} {text}".Select(letter => char.IsControl(letter) ? '\ufffd' : letter)));

            void Pass(Signal<T> signal, string text)
            {
                Write(text);
                output.Send(signal);
            }
        });
    }

    /// <summary>Fires the last value of each burst, once the input has been quiet for a while.</summary>
    /// <param name="neuron">The input.</param>
    /// <param name="quietTime">How long; by default 10 milliseconds.</param>
    /// <param name="risingEdge">Passes a subscriber's first value at once.</param>
    /// <param name="time">The clock.</param>
    public static Neuron<T> Settle<T>(this Neuron<T> neuron, TimeSpan? quietTime = null, bool risingEdge = false, TimeProvider? time = null)
    {
        var delay = quietTime ?? TimeSpan.FromMilliseconds(10);
        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(delay, TimeSpan.Zero, nameof(quietTime));
        return Path<T, T>(neuron, output =>
        {
            var debouncer = new Debouncer<T>(output, delay, risingEdge, time ?? TimeProvider.System);
            output.Own(neuron.Subscribe(value => debouncer.Take(new(value)), error => debouncer.Take(new(default!, error))));
            output.Own(debouncer);
        });
    }

    private static Neuron<TResult> Path<T, TResult>(Neuron<T> neuron, Action<Synapse<TResult>> connect)
    {
        ArgumentNullException.ThrowIfNull(neuron);
        return new(connect);
    }
}
