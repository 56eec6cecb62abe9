using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Holepunch.Storage;

/// <summary>
/// Commits writes in order, with all that wait sharing one transaction. It has a thread of its own
/// because waiting for the disk on a pool thread would stall the network.
/// </summary>
internal sealed class CommitQueue : IAsyncDisposable
{
    // Waking a sleeping thread takes as long as a small commit, so a caller that awaits each write in turn is waited for awake.
    private static readonly TimeSpan Vigil = TimeSpan.FromMicroseconds(Environment.ProcessorCount > 1 ? 100 : 0);

    private readonly object _gate = new();
    private readonly Database _database;
    private readonly DataFiles _files;
    private readonly SpaceReserve _reserve;
    private readonly string _root;
    private readonly ILogger _logger;
    private readonly TaskCompletionSource _stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Queue<Job> _jobs = new();
    private Group? _open;
    private int _waiting;
    private bool _closing;
    private bool _isSuspended;
    private long _resumptions;
    private bool _hasUnflushed;

    public CommitQueue(Database database, DataFiles files, SpaceReserve reserve, string root, ILogger logger)
    {
        (_database, _files, _reserve, _root, _logger, _hasUnflushed) = (database, files, reserve, root, logger, database.WasLeftOpen);
        new Thread(Run) { IsBackground = true, Name = "Holepunch commits" }.UnsafeStart();
    }

    public Task WriteAsync(IEnumerable<CoreWrite> writes) => Join(group => group.Writes.AddRange(writes));

    public Task FlushAsync() => Join(group => group.Durable = true);

    /// <summary>Runs upkeep on the commit thread, after the writes so far and before any later one.</summary>
    public Task RunAsync(Action work)
    {
        lock (_gate)
        {
            _open = null;
            return Add(work);
        }
    }

    public Task SuspendAsync()
    {
        lock (_gate)
        {
            if (_isSuspended)
                return Task.CompletedTask;

            var resumptions = _resumptions;
            return Task.WhenAll(FlushAsync(), RunAsync(() =>
            {
                lock (_gate)
                    _isSuspended = resumptions == _resumptions;
            }));
        }
    }

    public void Resume()
    {
        lock (_gate)
        {
            (_isSuspended, _resumptions) = (false, _resumptions + 1);
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>Finishes what is queued.</summary>
    public ValueTask DisposeAsync()
    {
        lock (_gate)
        {
            _closing = true;
            Monitor.Pulse(_gate);
        }

        return new(_stopped.Task);
    }

    private Task Join(Action<Group> add)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_closing, typeof(DiskStorage));
            if (_open is null)
            {
                var group = _open = new();
                group.Done = Add(() => Commit(group));
            }

            add(_open);
            return _open.Done;
        }
    }

    private Task Add(Action work)
    {
        ObjectDisposedException.ThrowIf(_closing, typeof(DiskStorage));
        var job = new Job(work);
        _jobs.Enqueue(job);
        _waiting = _jobs.Count;
        Monitor.Pulse(_gate);
        return job.Task;
    }

    private void Run()
    {
        for (var isBrisk = false; ;)
        {
            var idleSince = Stopwatch.GetTimestamp();
            while (isBrisk && Volatile.Read(ref _waiting) == 0 && Stopwatch.GetElapsedTime(idleSince) < Vigil)
                Thread.SpinWait(1);
            if (Take() is not { } job)
                break;

            isBrisk = Stopwatch.GetElapsedTime(idleSince) < 2 * Vigil;
            try
            {
                job.Work();
                job.SetResult();
            }
            catch (Exception error)
            {
                _logger.WriteFailed(_root, error);
                job.SetException(new HolepunchException(HolepunchErrors.WriteFailed, $"Could not write to the store {_root}: {error.Message.TrimEnd('.')}. If the disk is full, make room and try again.", error));
            }
        }

        _stopped.SetResult();
    }

    private Job? Take()
    {
        lock (_gate)
        {
            while (!_closing && (_jobs.Count == 0 || _isSuspended))
                Monitor.Wait(_gate);
            if (_jobs.Count == 1)
                _open = null;
            _waiting = Math.Max(0, _jobs.Count - 1);
            return _jobs.TryDequeue(out var job) ? job : null;
        }
    }

    private void Commit(Group group)
    {
        // With nothing to flush, a full disk must not keep a store from being served.
        if (group.Writes.Count == 0 && !_hasUnflushed)
            return;

        if (group.Writes.Count > 0 && group.Writes.TrueForAll(static write => write.IsUpkeep))
            _reserve.MakeRoomFor(() => CoreWrite.Commit(group.Writes, _database, _files, group.Durable));
        else
            CoreWrite.Commit(group.Writes, _database, _files, group.Durable);
        _reserve.CountWritten(group.Writes.Sum(static write => write.BlockBytes));
        _hasUnflushed = !group.Durable;
    }

    private sealed class Job(Action work) : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public Action Work => work;
    }

    private sealed class Group
    {
        public List<CoreWrite> Writes { get; } = [];

        public bool Durable { get; set; }

        public Task Done { get; set; } = Task.CompletedTask;
    }
}
