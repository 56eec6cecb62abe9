namespace Holepunch.Storage;

/// <summary>
/// Commits writes in order, with all that wait sharing one transaction. It has a thread of its own
/// because waiting for the disk on a pool thread would stall the network.
/// </summary>
internal sealed class CommitQueue : IAsyncDisposable
{
    private readonly object _gate = new();
    private readonly Database _database;
    private readonly DataFiles _files;
    private readonly string _root;
    private readonly TaskCompletionSource _stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Group _waiting = new();
    private bool _closing;
    private bool _hasUnflushed;

    public CommitQueue(Database database, DataFiles files, string root)
    {
        _hasUnflushed = database.WasLeftOpen;
        _database = database;
        _files = files;
        _root = root;
        new Thread(Run) { IsBackground = true, Name = "Holepunch commits" }.UnsafeStart();
    }

    public Task WriteAsync(DiskCore core, WriteBatch batch) => Join(group => group.Writes.Add(new(core, batch)));

    public Task FlushAsync() => Join(group => group.Durable = true);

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
            add(_waiting);
            Monitor.Pulse(_gate);
            return _waiting.Done.Task;
        }
    }

    private void Run()
    {
        while (Take() is { } group)
        {
            try
            {
                Commit(group);
                group.Done.SetResult();
            }
            catch (Exception error)
            {
                foreach (var write in group.Writes)
                    write.Abandon();
                group.Done.SetException(new HolepunchException(ErrorCodes.WriteFailed, $"Could not write to the store {_root}: {error.Message}", error));
            }
        }

        _stopped.SetResult();
    }

    private Group? Take()
    {
        lock (_gate)
        {
            while (_waiting is { Writes.Count: 0, Durable: false })
            {
                if (_closing)
                    return null;
                Monitor.Wait(_gate);
            }

            var group = _waiting;
            _waiting = new();
            return group;
        }
    }

    private void Commit(Group group)
    {
        // With nothing to flush, a full disk must not keep a store from being served.
        if (group.Writes.Count == 0 && !_hasUnflushed)
            return;

        foreach (var write in group.Writes)
            write.WriteFiles(_files);
        _files.Flush();
        _database.Transact(group.Durable, () => group.Writes.ForEach(write => write.WriteRows(_database)));
        foreach (var write in group.Writes)
            write.Confirm();
        _hasUnflushed = !group.Durable;
    }

    private sealed class Group
    {
        public List<CoreWrite> Writes { get; } = [];

        public bool Durable { get; set; }

        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
