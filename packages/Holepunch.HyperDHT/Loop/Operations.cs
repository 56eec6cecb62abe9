using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Holepunch.Dht;

/// <summary>Turns state machines into tasks, and stops them when the caller cancels or the node closes.</summary>
internal sealed class Operations(NodeLoop loop)
{
    private readonly HashSet<Action<Exception>> _running = [];
    private Func<Exception>? _refusal;

    /// <summary>Callable from any thread. <paramref name="start"/> runs on the loop and returns how to stop what it started.</summary>
    public Task<T> RunAsync<T>(Func<Outcome<T>, Action?> start, CancellationToken cancellationToken)
    {
        var outcome = new Outcome<T>();
        loop.Post(() => Begin(outcome, start, cancellationToken));
        return outcome.Task;
    }

    /// <summary>Callable from any thread. Runs an operation that finds things as it goes, for as long as they are wanted.</summary>
    public async IAsyncEnumerable<T> StreamAsync<T>(Func<Action<T>, Outcome<bool>, Action> start, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        using var abandoned = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var found = Channel.CreateUnbounded<T>();
        var running = RunAsync<bool>(outcome => start(item => found.Writer.TryWrite(item), outcome), abandoned.Token);
        loop.When(running, () => found.Writer.Complete());
        try
        {
            await foreach (var item in found.Reader.ReadAllAsync(cancellationToken).ConfigureAwait(false))
                yield return item;
            await running.ConfigureAwait(false);
        }
        finally
        {
            await abandoned.CancelAsync().ConfigureAwait(false);
        }
    }

    /// <summary>Fails the operations under way, and all that start before <see cref="Open"/>.</summary>
    public void Close(Func<Exception> reason)
    {
        _refusal = reason;
        foreach (var abort in _running.ToArray())
            abort(reason());
    }

    public void Open() => _refusal = null;

    private void Begin<T>(Outcome<T> outcome, Func<Outcome<T>, Action?> start, CancellationToken cancellationToken)
    {
        if (_refusal is not null || cancellationToken.IsCancellationRequested)
        {
            outcome.Fail(_refusal?.Invoke() ?? new OperationCanceledException(cancellationToken));
            return;
        }

        Action? stop = null;
        Action<Exception> abort = error =>
        {
            if (outcome.Fail(error))
                stop?.Invoke();
        };
        var registration = cancellationToken.UnsafeRegister(_ => loop.Post(() => abort(new OperationCanceledException(cancellationToken))), null);
        _running.Add(abort);
        outcome.Ended = () =>
        {
            registration.Unregister();
            _running.Remove(abort);
        };

        try
        {
            stop = start(outcome);
        }
        catch (Exception error)
        {
            outcome.Fail(error);
        }
    }
}
