using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Holepunch.Storage;

/// <summary>
/// Commits writes in order, with all that wait sharing one transaction. It has a thread of its own
/// because waiting for the disk on a pool thread would stall the network. A caller that commits inline takes that thread's turn, and
/// meanwhile owns what it owns.
/// </summary>
internal sealed class CommitQueue : IAsyncDisposable
{
    // Handing a tiny write to another thread and back takes longer than committing it, so in a brisk run of them the caller
    // commits. Now and then one is handed over still: that lets the log be checkpointed, and a caller who does not await each get ahead.
    private const int MostInlineInARow = 255;
    private static readonly TimeSpan BriskPause = TimeSpan.FromMicroseconds(400);

    private readonly object _gate = new();
    private readonly Database _database;
    private readonly DataFiles _files;
    private readonly SpaceReserve _reserve;
    private readonly string _root;
    private readonly ILogger _logger;
    private readonly TaskCompletionSource _stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Queue<Job> _jobs = new();
    private Group? _open;
    private volatile bool _hasJobs;
    private bool _isBusy;
    private long _idleSince;
    private int _inlineInARow;
    private bool _closing;
    private bool _isSuspended;
    private long _resumptions;
    private bool _hasUnflushed;

    public CommitQueue(Database database, DataFiles files, SpaceReserve reserve, string root, ILogger logger)
    {
        (_database, _files, _reserve, _root, _logger, _hasUnflushed) = (database, files, reserve, root, logger, database.WasLeftOpen);
        new Thread(Run) { IsBackground = true, Name = "Holepunch commits" }.UnsafeStart();
    }

    private bool IsBrisk => Stopwatch.GetElapsedTime(_idleSince) < BriskPause;

    public Task WriteAsync(IEnumerable<CoreWrite> writes) => Join(group => group.Writes.AddRange(writes));

    public Task WriteAsync(CoreWrite write) => write.IsTiny && TryTakeTurn() ? CommitInline(write) : WriteAsync([write]);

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
        _hasJobs = true;
        Monitor.Pulse(_gate);
        return job.Task;
    }

    private bool TryTakeTurn()
    {
        lock (_gate)
        {
            var isFree = !_isBusy && !_hasJobs && !_isSuspended && !_closing;
            if (!isFree || _inlineInARow == MostInlineInARow || !IsBrisk)
                return false;

            _inlineInARow++;
            return _isBusy = true;
        }
    }

    private Task CommitInline(CoreWrite write)
    {
        _database.SetCheckpointing(false);
        var failure = Attempt(() => Commit(new() { Writes = { write } }));
        _database.SetCheckpointing(true);
        EndTurn();
        return failure is null ? Task.CompletedTask : Task.FromException(failure);
    }

    private void Run()
    {
        while (Take() is { } job)
        {
            var isBrisk = IsBrisk;
            var failure = Attempt(job.Work);
            EndTurn();
            if (failure is null)
                job.SetResult();
            else
                job.SetException(failure);
            _database.StartWriteback();
            if (isBrisk)
                WatchForNextJob();
        }

        _stopped.SetResult();
    }

    // A sleeping thread is often woken on its caller's processor, and then waits for the very work that it should overlap.
    private void WatchForNextJob()
    {
        for (var start = Stopwatch.GetTimestamp(); Environment.ProcessorCount > 1 && !_hasJobs && Stopwatch.GetElapsedTime(start) < BriskPause;)
            Thread.Yield();
    }

    private Job? Take()
    {
        lock (_gate)
        {
            while (_isBusy || (!_closing && (!_hasJobs || _isSuspended)))
                Monitor.Wait(_gate);
            if (_jobs.Count == 1)
                _open = null;
            (_isBusy, _hasJobs, _inlineInARow) = (true, _jobs.Count > 1, 0);
            return _jobs.TryDequeue(out var job) ? job : null;
        }
    }

    private void EndTurn()
    {
        lock (_gate)
        {
            (_isBusy, _idleSince) = (false, Stopwatch.GetTimestamp());
            if (_hasJobs || _closing)
                Monitor.Pulse(_gate);
        }
    }

    private HolepunchException? Attempt(Action work)
    {
        try
        {
            work();
            return null;
        }
        catch (Exception error)
        {
            _logger.WriteFailed(_root, error);
            return new(HolepunchErrors.WriteFailed, $"Could not write to the store {_root}: {error.Message.TrimEnd('.')}. If the disk is full, make room and try again.", error);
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
