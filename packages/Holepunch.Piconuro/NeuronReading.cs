using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Holepunch.Neurons;

namespace Holepunch;

/// <summary>Takes values out of a neuron. Each call subscribes, and unsubscribes when it is done. An error on the path is thrown.</summary>
public static class NeuronReading
{
    /// <summary>The value that the neuron gives while subscribing.</summary>
    /// <exception cref="InvalidOperationException">It gives none.</exception>
    public static T Get<T>(this Neuron<T> neuron)
    {
        ArgumentNullException.ThrowIfNull(neuron);
        Signal<T>? latest = null;
        neuron.Subscribe(value => latest = new(value)).Dispose();
        return (latest ?? throw new InvalidOperationException("The neuron has no value yet. Give it a placeholder with Init, or await NextAsync(0).")).Value;
    }

    /// <summary>The value after <paramref name="skip"/> others. By default that skips the one given while subscribing.</summary>
    public static Task<T> NextAsync<T>(this Neuron<T> neuron, int skip = 1, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(skip);
        return neuron.UntilAsync(_ => skip-- == 0, cancellationToken: cancellationToken);
    }

    /// <summary>The first value that meets a condition.</summary>
    /// <exception cref="TimeoutException">None came within the timeout, of which there is none by default.</exception>
    public static async Task<T> UntilAsync<T>(this Neuron<T> neuron, Func<T, bool> condition, TimeSpan? timeout = null, TimeProvider? time = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(condition);
        var found = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        using var subscription = neuron.Mute(value => !found.Task.IsCompleted && condition(value) && found.TrySetResult(value))
            .Subscribe(_ => { }, error => found.TrySetException(error));
        return await found.Task.WaitAsync(timeout ?? Timeout.InfiniteTimeSpan, time ?? TimeProvider.System, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>For tests: whether the neuron fires exactly once while subscribing.</summary>
    /// <exception cref="TimeoutException">It did not fire at all within the grace period, 100 milliseconds by default.</exception>
    public static async Task<bool> IsSyncAsync<T>(this Neuron<T> neuron, TimeSpan? grace = null, TimeProvider? time = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(neuron);
        var fired = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var (subscriber, calls) = (Thread.CurrentThread, 0);
        using var subscription = neuron.Subscribe(_ =>
        {
            calls += Thread.CurrentThread == subscriber ? 1 : 0;
            fired.TrySetResult();
        }, error => fired.TrySetException(error));
        var isSync = calls == 1;
        await fired.Task.WaitAsync(grace ?? TimeSpan.FromMilliseconds(100), time ?? TimeProvider.System, cancellationToken).ConfigureAwait(false);
        return isSync;
    }

    /// <summary>Every value in order, up to <paramref name="count"/> if that is given. Values wait in memory for a slow reader.</summary>
    public static async IAsyncEnumerable<T> Iter<T>(this Neuron<T> neuron, int? count = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(neuron);
        ArgumentOutOfRangeException.ThrowIfNegative(count ?? 0, nameof(count));
        var values = Channel.CreateUnbounded<T>();
        using var subscription = neuron.Subscribe(value => values.Writer.TryWrite(value), error => values.Writer.TryComplete(error));
        var all = values.Reader.ReadAllAsync(cancellationToken);
        await foreach (var value in (count is { } limit ? all.Take(limit) : all).ConfigureAwait(false))
            yield return value;
    }
}
