namespace Holepunch.Neurons;

/// <summary>The unfinished tasks of an async mute, oldest first. One that finishes puts all older ones out of the race.</summary>
internal sealed class ResultRace<T>(Synapse<T> output) : IDisposable
{
    private readonly Lock _gate = new();
    private readonly List<CancellationTokenSource> _running = [];
    private bool _isClosed;

    public void Start(Func<CancellationToken, Task<T>> compute)
    {
        var runner = new CancellationTokenSource();
        lock (_gate)
        {
            if (_isClosed)
                return;
            _running.Add(runner);
        }

        var task = RunAsync(compute, runner.Token);
        if (!task.IsCompleted)
            task.ContinueWith(_ => Finish(runner, task.Result, output.DeliverUnattended), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        else
            Finish(runner, task.Result, output.Deliver);
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isClosed = true;
            Cancel(_running.Count);
        }
    }

    private static async Task<Signal<T>> RunAsync(Func<CancellationToken, Task<T>> compute, CancellationToken cancellationToken)
    {
        try
        {
            return new(await compute(cancellationToken).ConfigureAwait(false));
        }
        catch (Exception error)
        {
            return new(default!, error);
        }
    }

    private void Finish(CancellationTokenSource runner, Signal<T> result, Action deliver)
    {
        lock (_gate)
        {
            var older = _running.IndexOf(runner);
            if (older < 0)
                return;

            _running.RemoveAt(older);
            Cancel(older);
            if (!output.Enqueue(result))
                return;
        }

        deliver();
    }

    // CancelAsync runs the token's callbacks on the pool, and so not under the lock.
    private void Cancel(int count)
    {
        _running[..count].ForEach(runner => _ = runner.CancelAsync());
        _running.RemoveRange(0, count);
    }
}
