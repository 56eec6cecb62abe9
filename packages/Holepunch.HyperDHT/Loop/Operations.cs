namespace Holepunch.Dht;

/// <summary>Turns state machines into tasks, and stops them when the caller cancels or the node closes.</summary>
internal sealed class Operations(NodeLoop loop)
{
    private readonly HashSet<Action<Exception>> _running = [];
    private bool _closed;

    /// <summary>Callable from any thread. <paramref name="start"/> runs on the loop and returns how to stop what it started.</summary>
    public Task<T> RunAsync<T>(Func<Outcome<T>, Action?> start, CancellationToken cancellationToken)
    {
        var outcome = new Outcome<T>();
        loop.Post(() => Begin(outcome, start, cancellationToken));
        return outcome.Task;
    }

    /// <summary>Callable from any thread: reads or changes protocol state.</summary>
    public Task<T> CallAsync<T>(Func<T> call, CancellationToken cancellationToken) => RunAsync<T>(
        outcome =>
        {
            outcome.Succeed(call());
            return null;
        },
        cancellationToken);

    public void Close()
    {
        _closed = true;
        foreach (var abort in _running.ToArray())
            abort(Disposed());
    }

    private static ObjectDisposedException Disposed() => new(nameof(HyperDht));

    private void Begin<T>(Outcome<T> outcome, Func<Outcome<T>, Action?> start, CancellationToken cancellationToken)
    {
        if (_closed || cancellationToken.IsCancellationRequested)
        {
            outcome.Fail(_closed ? Disposed() : new OperationCanceledException(cancellationToken));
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
