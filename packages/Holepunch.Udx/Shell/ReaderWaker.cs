using System.IO.Pipelines;

namespace Holepunch.Networking;

/// <summary>Resumes a stream's reader through the host's scheduler, except for a wake-up that the receive loop asks to run itself.</summary>
internal sealed class ReaderWaker(PipeScheduler scheduler) : PipeScheduler
{
    // A cancellation can wake the reader from any thread meanwhile, and is not held.
    private int _holdingThread;
    private (Action<object?> Resume, object? State)? _held;

    /// <summary>Holds back this thread's wake-up until <see cref="Release"/>. Both are called under the stream's lock.</summary>
    public void Hold() => _holdingThread = Environment.CurrentManagedThreadId;

    /// <summary>The wake-up, if there was one, for the caller to run outside the lock.</summary>
    public (Action<object?> Resume, object? State)? Release()
    {
        var held = _held;
        (_holdingThread, _held) = (0, null);
        return held;
    }

    public override void Schedule(Action<object?> action, object? state)
    {
        if (_holdingThread == Environment.CurrentManagedThreadId)
            _held = (action, state);
        else
            scheduler.Schedule(action, state);
    }
}
