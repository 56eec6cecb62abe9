using Holepunch.Events;

namespace Holepunch.MultiMasters;

/// <summary>Moves stored blocks into the index, runs the hooks and tells subscribers. All changes take turns here.</summary>
internal sealed class Indexer<T>(VersionIndex index, RevisionReader<T> reader, MultiMasterOptions<T> options) : IAsyncDisposable
{
    private const int MaxBacklog = 65_536;
    private const int MaxBatchBytes = 1 << 20;

    private readonly SemaphoreSlim _turn = new(1);
    private readonly CancellationTokenSource _closing = new();
    private readonly AsyncLocal<object?> _callingHook = new();
    private volatile object? _runningHook;

    public Notifier<Revision<T>> Updated { get; } = new(maxBacklog: MaxBacklog);

    public Notifier<KeyConflict<T>> Conflicted { get; } = new(maxBacklog: MaxBacklog);

    public Notifier<RevisionProblem> Problems { get; } = new(maxBacklog: MaxBacklog);

    public CancellationToken Closing => _closing.Token;

    // A hook sees the state just before or after its own revision, so with hooks each is a write of its own.
    private int BatchLength => options is { PreUpdate: null, PostUpdate: null } ? 4096 : 1;

    public async Task<TResult> InTurnAsync<TResult>(Func<Task<TResult>> change, CancellationToken cancellationToken)
    {
        ThrowIfInHook();
        await _turn.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            ObjectDisposedException.ThrowIf(_closing.IsCancellationRequested, typeof(MultiMaster));
            return await change().ConfigureAwait(false);
        }
        finally
        {
            _turn.Release();
        }
    }

    public void ThrowIfInHook()
    {
        if (_callingHook.Value is { } call && call == _runningHook)
            throw new InvalidOperationException("A hook cannot change the database, which is waiting for it. Subscribe to Updated or Conflicted instead.");
    }

    /// <summary>Applies the next stored blocks of a log, and returns whether there were any. Only in a turn.</summary>
    public async Task<bool> ApplyNextAsync(Hypercore log)
    {
        var (start, stored) = (index.ProgressOf(log.Key), log.ContiguousLength);
        var entries = new List<(RevisionId Id, LogEntry Entry)>();
        var end = start;
        for (var bytes = 0; end < Math.Min(stored, start + BatchLength) && bytes < MaxBatchBytes; end++)
        {
            var (id, block) = (new RevisionId(log.Key, end), await log.GetAsync(end, ReadOptions.Local).ConfigureAwait(false));
            bytes += block.Length;
            if (LogEntry.DecodeOrNull(block, id, out var fault) is { } entry)
                entries.Add((id, entry));
            else
                Problems.Publish(new(id, fault!));
        }

        if (end == start)
            return false;

        var revisions = entries.ConvertAll(pair => reader.Wrap(pair.Id, pair.Entry));
        await RunHookAsync(options.PreUpdate, revisions).ConfigureAwait(false);
        await index.ApplyAsync(log.Key, entries, end).ConfigureAwait(false);
        revisions.ForEach(Updated.Publish);
        await RunHookAsync(options.PostUpdate, revisions).ConfigureAwait(false);
        if (Conflicted.HasSubscribers)
            await ReportConflictsAsync(revisions.Select(revision => revision.Key).Distinct()).ConfigureAwait(false);
        return true;
    }

    /// <summary>Waits for the change in progress, and refuses all later ones.</summary>
    public async ValueTask DisposeAsync()
    {
        await _closing.CancelAsync().ConfigureAwait(false);
        await _turn.WaitAsync().ConfigureAwait(false);
        _turn.Release();
        Updated.Complete();
        Conflicted.Complete();
        Problems.Complete();
    }

    private async Task RunHookAsync(Func<Revision<T>, CancellationToken, ValueTask>? hook, List<Revision<T>> revisions)
    {
        if (hook is null || revisions is not [var revision])
            return;

        _callingHook.Value = _runningHook = new();
        try
        {
            await hook(revision, Closing).ConfigureAwait(false);
        }
        catch (Exception error) when (!Closing.IsCancellationRequested)
        {
            Problems.Publish(new(revision.Id, error));
        }
        finally
        {
            _runningHook = null;
        }
    }

    private async Task ReportConflictsAsync(IEnumerable<string> keys)
    {
        foreach (var key in keys)
        {
            if (await index.GetAsync(key, CancellationToken.None).ConfigureAwait(false) is { Length: > 1 } ids)
                Conflicted.Publish(new(key, await reader.LoadAsync(ids, CancellationToken.None).ConfigureAwait(false)));
        }
    }
}
