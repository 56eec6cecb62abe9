using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace Holepunch;

/// <summary>
/// Keeps callbacks apart. Only the holder of the turn calls user code: the receive loop while it works through a frame,
/// and otherwise the thread pool, for callbacks that other threads post.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never asked for holds nothing to release.")]
internal sealed class CallbackQueue(SecretStream stream) : IThreadPoolWorkItem
{
    private readonly SemaphoreSlim _turn = new(1, 1);
    private readonly ConcurrentQueue<Func<ValueTask>> _posted = new();
    private int _isScheduled;
    private volatile bool _hasFailed;

    public bool HasPosted => !_posted.IsEmpty;

    /// <summary>Whether the muxer has aborted the stream. Handlers then hear of nothing but their closing.</summary>
    public bool HasFailed => _hasFailed;

    public Task TakeTurnAsync() => _turn.WaitAsync();

    public void PassTurn() => _turn.Release();

    /// <summary>Queues a callback. Safe under any lock.</summary>
    public void Post(Func<ValueTask> callback)
    {
        _posted.Enqueue(callback);
        if (Interlocked.Exchange(ref _isScheduled, 1) == 0)
            ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
    }

    /// <summary>Runs what was posted. The caller holds the turn.</summary>
    public async ValueTask RunPostedAsync()
    {
        while (_posted.TryDequeue(out var callback))
        {
            try
            {
                await callback().ConfigureAwait(false);
            }
            catch (Exception error)
            {
                Fail(error);
            }
        }
    }

    public void Fail(Exception error)
    {
        _hasFailed = true;
        stream.LoggerFactory.CreateLogger(ProtomuxLog.Category).DispatchFailed(stream.RemotePublicKey, error);
        stream.Abort(error);
    }

    void IThreadPoolWorkItem.Execute() => _ = RunOnOwnTurnAsync();

    private async Task RunOnOwnTurnAsync()
    {
        await TakeTurnAsync().ConfigureAwait(false);
        Interlocked.Exchange(ref _isScheduled, 0);
        await RunPostedAsync().ConfigureAwait(false);
        PassTurn();
    }
}
