using System.IO.Pipelines;

namespace Holepunch.Networking;

/// <summary>A task that is safe to complete under a lock, as its continuations run on a scheduler.</summary>
internal sealed class Signal(PipeScheduler scheduler)
{
    private readonly TaskCompletionSource _source =
        new(scheduler == PipeScheduler.ThreadPool ? TaskCreationOptions.RunContinuationsAsynchronously : TaskCreationOptions.None);

    public Task Task => _source.Task;

    public void Set(Exception? failure = null)
    {
        if (scheduler == PipeScheduler.ThreadPool)
            Complete(failure);
        else
            scheduler.Schedule(state => Complete((Exception?)state), failure);
    }

    private void Complete(Exception? failure)
    {
        // Reading the exception marks it observed: the pipes report it too, so nobody need await this task.
        if (failure is null)
            _source.TrySetResult();
        else if (_source.TrySetException(failure))
            _ = _source.Task.Exception;
    }
}
