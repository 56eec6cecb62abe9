using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>A state that a caller waits for, checked under the core's lock after every step.</summary>
internal sealed class Condition(Func<bool> isMet) : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
{
    public Task Met => Task;

    public bool Check() => isMet() && TrySetResult();
}

/// <summary>
/// The shell around a core's state machines, shared by all its sessions. It owns the lock, and after each step
/// starts the storage writes and the timer that the step calls for.
/// </summary>
internal sealed class SharedCore
{
    private static readonly TimeSpan FlushRetryDelay = TimeSpan.FromSeconds(1);

    private readonly long _startedAt;
    private readonly List<Condition> _conditions = [];
    private readonly Dictionary<Protomux, Attachment> _attachments = [];
    private readonly HashSet<CoreSession> _sessions = [];
    private ITimer? _timer;
    private TimeSpan _timerDue = TimeSpan.MaxValue;
    private bool _committing;
    private bool _flushing;

    public SharedCore(IStorage storage, CoreLog log, HypercoreOptions options)
    {
        (Store, Log, Time, _startedAt) = (storage, log, options.TimeProvider, options.TimeProvider.GetTimestamp());
        Key = log.Identity.Key;
        DiscoveryKey = Hypercore.DiscoveryKeyOf(Key);
        Events = new(DiscoveryKey, options.LoggerFactory.CreateLogger(ReplicationLog.Category));
        Replicator = new(log, Events);
    }

    public Lock Gate { get; } = new();

    public IStorage Store { get; }

    public CoreKey Key { get; }

    public Topic DiscoveryKey { get; }

    public TimeProvider Time { get; }

    public CoreLog Log { get; }

    public Replicator Replicator { get; }

    public CoreEvents Events { get; }

    public WriterLock Writers { get; } = new();

    /// <summary>Replaced, never changed, so that it can be read without the lock.</summary>
    public CoreExtension[] Extensions { get; set; } = [];

    /// <summary>The blocks to keep, while a marking runs.</summary>
    public BlockSet? Marks { get; set; }

    /// <summary>How many searches for peers are under way.</summary>
    public int PeerSearches { get; set; }

    /// <summary>The names of the branches that are open.</summary>
    public HashSet<string> OpenBranches { get; } = [];

    /// <summary>Set once the core is being deleted, after which it takes no new sessions.</summary>
    public Task? Purge { get; private set; }

    /// <summary>The newest link in the chain of truncations, from which snapshots learn what they lost.</summary>
    public ForkLink LatestFork { get; private set; } = new();

    /// <summary>Takes the lock for a step that may change state. Steps never nest.</summary>
    public Step Enter()
    {
        Gate.Enter();
        Replicator.Now = Time.GetElapsedTime(_startedAt);
        return new(this);
    }

    /// <summary>Starts waiting for a state. Call it within a step.</summary>
    public Condition When(Func<bool> isMet)
    {
        _conditions.Add(new(isMet));
        return _conditions[^1];
    }

    public void Abandon(Condition condition)
    {
        lock (Gate)
            _conditions.Remove(condition);
    }

    public Task<long> WriteAsync(ChangeEffects effects, Func<Commit, long> stage)
    {
        var change = new DelegateChange(effects, stage);
        Enqueue(change);
        return change.Done;
    }

    public void Enqueue(Change change)
    {
        using (Enter())
            Log.Enqueue(change);
    }

    public void Attach(SecretStream stream, bool upload)
    {
        var muxer = Protomux.From(stream);
        using var step = Enter();
        if (_sessions.Count == 0)
            return;
        if (!_attachments.TryGetValue(muxer, out var attachment))
            _attachments[muxer] = attachment = new(this, muxer);
        if (upload && !attachment.Uploads)
        {
            attachment.Uploads = true;
            Replicator.Announce();
        }

        attachment.OpenChannel();
    }

    public void Detach(Attachment attachment)
    {
        lock (Gate)
        {
            if (_attachments.GetValueOrDefault(attachment.Muxer) == attachment && _attachments.Remove(attachment.Muxer))
                attachment.Dispose();
        }
    }

    public bool TryAddSession(CoreSession session)
    {
        using var step = Enter();
        if (Purge is not null)
            return false;

        _sessions.Add(session);
        FollowSessions();
        return true;
    }

    /// <summary>Closes every session, then deletes the core and its named branches.</summary>
    /// <param name="isPrivate">Whether no peer can have seen it, so that nothing of it need be remembered.</param>
    public Task PurgeAsync(bool isPrivate)
    {
        lock (Gate)
        {
            var sessions = _sessions.ToList();
            return Purge ??= Task.Run(async () =>
            {
                try
                {
                    await Task.WhenAll(sessions.Select(session => session.EndAsync())).ConfigureAwait(false);
                    await BranchDirectory.DeleteAllAsync(this).ConfigureAwait(false);
                    if (!isPrivate)
                        await PurgedForks.RememberAsync(this).ConfigureAwait(false);
                    await Log.Storage.DeleteAsync().ConfigureAwait(false);
                }
                catch
                {
                    // The core is still stored, and may be opened again.
                    lock (Gate)
                        Purge = null;
                    throw;
                }
            });
        }
    }

    /// <summary>Completes when the core needs nothing more from its storage on this session's account.</summary>
    public Task RemoveSessionAsync(CoreSession session)
    {
        using var step = Enter();
        _sessions.Remove(session);
        FollowSessions();
        if (_sessions.Count > 0)
            return WhenWritten();

        foreach (var attachment in _attachments.Values)
            attachment.Dispose();
        _attachments.Clear();
        foreach (var peer in Replicator.Peers.ToList())
        {
            peer.Link.Close(misbehaved: false);
            Replicator.Remove(peer);
        }

        _timer?.Dispose();
        (_timer, _timerDue) = (null, TimeSpan.MaxValue);
        Log.Tree.Trim();
        return WhenWritten();
    }

    private void FollowSessions()
    {
        Replicator.AllowsForks = _sessions.All(session => session.Options.AllowForks);
        var isActive = _sessions.Any(session => !session.Options.Passive);
        if (isActive == Replicator.IsActive)
            return;

        Replicator.IsActive = isActive;
        foreach (var attachment in _attachments.Values.Where(_ => isActive))
            attachment.OpenChannel();
    }

    private Task WhenWritten()
    {
        var queued = Log.QueuedCount;
        return When(() => Log.FinishedCount >= queued).Met;
    }

    private void Exit()
    {
        bool commit, flush;
        try
        {
            _committing |= commit = !_committing && Replicator.ShouldCommit();
            _flushing |= flush = !_flushing && NeedsFlush();
            if (Replicator.NextDeadline is { } due && due < _timerDue && _sessions.Count > 0)
                SetTimer(due);
            _conditions.RemoveAll(static condition => condition.Check());
        }
        finally
        {
            Gate.Exit();
        }

        if (commit)
            _ = CommitAsync();
        if (flush)
            _ = PublishAsync();
    }

    // Without peers there is nobody to fork in front of, so appends skip the sync.
    private bool NeedsFlush() => Replicator.Peers.Count > 0 && !ReferenceEquals(Log.Published, Log.Head);

    private void SetTimer(TimeSpan due)
    {
        _timerDue = due;
        _timer ??= Time.CreateTimer(_ => OnTimer(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        _timer.Change(TimeSpan.FromMilliseconds(Math.Max(1, Math.Ceiling((due - Replicator.Now).TotalMilliseconds))), Timeout.InfiniteTimeSpan);
    }

    private void OnTimer()
    {
        try
        {
            using var step = Enter();
            _timerDue = TimeSpan.MaxValue;
            Replicator.OnDeadline();
        }
        catch (Exception error)
        {
            Halt(error);
        }
    }

    private async Task CommitAsync()
    {
        for (var more = true; more;)
        {
            Commit? commit = null;
            Exception? failure = null;
            try
            {
                Change first;
                lock (Gate)
                    (first, commit) = (Log.NextChange, new(Log, Time.GetUtcNow()));
                await first.PrepareAsync(Log).ConfigureAwait(false);
                lock (Gate)
                    Log.Stage(commit);
                await first.WriteAsync(Log.Storage, commit.Batch).ConfigureAwait(false);
            }
            catch (Exception error)
            {
                failure = error;
            }

            using var step = Enter();
            try
            {
                if (failure is null)
                    Apply(commit!);
                else
                    Log.Fail(commit!, failure);
            }
            catch (Exception error)
            {
                failure = error;
            }

            if (failure is not null)
                Replicator.Halt(failure);
            more = _committing = Replicator.ShouldCommit();
        }
    }

    private void Apply(Commit commit)
    {
        var headMoved = !ReferenceEquals(commit.Head, Log.Head);
        Log.Apply(commit);
        if (commit.TruncatedTo is { } length)
        {
            LatestFork = LatestFork.Truncate(length);
            Events.ForkStarted(new(length, commit.Head.Fork));
        }

        if (headMoved)
            Events.Updated.Publish(commit.Head.Length);
        Replicator.OnCommitted(commit);
    }

    private async Task PublishAsync()
    {
        for (var more = true; more;)
        {
            var head = Log.Head;
            try
            {
                await Store.FlushAsync().ConfigureAwait(false);
                using var published = Enter();
                Log.Publish(head);
                Replicator.OnPublished();
            }
            catch (ObjectDisposedException)
            {
                return;
            }
            catch (Exception)
            {
                using (Enter())
                    Replicator.OnPublishFailed();
                await Task.Delay(FlushRetryDelay, Time).ConfigureAwait(false);
            }

            lock (Gate)
                more = _flushing = NeedsFlush();
        }
    }

    private void Halt(Exception error)
    {
        using (Enter())
            Replicator.Halt(error);
    }

    /// <summary>Holds the lock until disposed.</summary>
    public readonly ref struct Step(SharedCore core)
    {
        public void Dispose() => core.Exit();
    }
}
