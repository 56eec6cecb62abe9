using System.Buffers;

namespace Holepunch;

/// <summary>Takes messages without blocking and feeds them to the stream from the thread pool. Its lock is taken last.</summary>
internal sealed class SendQueue(SecretStream stream) : IThreadPoolWorkItem
{
    // The marks count rented memory, and a 64 KiB block with its header rents twice its size.
    private const int HighWaterMark = 2 * 1024 * 1024;
    private const int LowWaterMark = HighWaterMark / 2;

    private readonly Lock _lock = new();
    private readonly FramePacker _frames = new();
    private readonly Queue<(long Frame, TaskCompletionSource Done)> _flushes = [];
    private TaskCompletionSource? _relieved;
    private long _framesTaken;
    private int _heldBytes;
    private bool _isSending;
    private volatile bool _isBackedUp;
    private volatile bool _isStopped;

    public bool IsBackedUp => _isBackedUp;

    public bool IsStopped => _isStopped;

    public bool Add(int channel, in OutgoingMessage message)
    {
        lock (_lock)
        {
            if (_isStopped)
                return false;

            _heldBytes += _frames.Add(channel, message);
            if (_heldBytes > Protomux.MaxQueuedBytes)
            {
                stream.Abort(ProtomuxErrors.Overflow());
                Stop();
                return false;
            }

            if (_heldBytes >= HighWaterMark)
                _isBackedUp = true;
            if (!_isSending)
            {
                _isSending = true;
                ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
            }

            return true;
        }
    }

    public Task WhenRelieved()
    {
        lock (_lock)
            return _isBackedUp ? (_relieved ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task : Task.CompletedTask;
    }

    public Task WhenFlushed()
    {
        lock (_lock)
        {
            if (_isStopped || !_isSending)
                return Task.CompletedTask;

            var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            _flushes.Enqueue((_framesTaken + _frames.Seal(), done));
            return done.Task;
        }
    }

    /// <summary>Drops what is queued, refuses more, and releases everyone who waits.</summary>
    public void Stop()
    {
        lock (_lock)
        {
            _isStopped = true;
            _frames.Clear();
            Relieve();
            while (_flushes.TryDequeue(out var flush))
                flush.Done.SetResult();
        }
    }

    void IThreadPoolWorkItem.Execute() => _ = SendAllAsync();

    private async Task SendAllAsync()
    {
        try
        {
            for (var frame = Next(sent: null); frame.Array is not null; frame = Next(frame.Array))
                await stream.SendAsync(frame).ConfigureAwait(false);
        }
        catch (HolepunchException)
        {
            // The stream has ended or failed, and reports that itself.
            Stop();
        }
    }

    private ArraySegment<byte> Next(byte[]? sent)
    {
        if (sent is not null)
            ArrayPool<byte>.Shared.Return(sent);

        lock (_lock)
        {
            _heldBytes -= sent?.Length ?? 0;
            if (_isBackedUp && _heldBytes <= LowWaterMark)
                Relieve();
            while (_flushes.TryPeek(out var flush) && flush.Frame <= _framesTaken)
                _flushes.Dequeue().Done.SetResult();

            _isSending = _frames.TryTake(out var frame);
            if (_isSending)
                _framesTaken++;
            return frame;
        }
    }

    private void Relieve()
    {
        _isBackedUp = false;
        _relieved?.SetResult();
        _relieved = null;
    }
}
