namespace Holepunch.Cores;

/// <summary>One holder's view of a shared core: its options, its snapshot if it is one, and the waits that end with it.</summary>
internal sealed class CoreSession : IAsyncDisposable
{
    private readonly CancellationTokenSource _closing = new();
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private DefaultEncryption? _cipher;
    private int _isDisposed;

    private CoreSession(SharedCore core, HypercoreOptions options, (TreeHead Head, ForkLink Fork)? snapshot) => (Core, Options, Snapshot) = (core, options, snapshot);

    /// <summary>Storage that closes with this session.</summary>
    public IAsyncDisposable? OwnedStorage { get; set; }

    public SharedCore Core { get; }

    public HypercoreOptions Options { get; }

    public (TreeHead Head, ForkLink Fork)? Snapshot { get; }

    public TreeHead Head => Snapshot?.Head ?? Core.Log.Head;

    public int Padding => Cipher?.Padding ?? 0;

    public CancellationToken Closing => _closing.Token;

    public Task Closed => _closed.Task;

    /// <summary>The blocks before this one belong to the session's history.</summary>
    public long Horizon => Snapshot is var (head, fork) ? Math.Min(head.Length, fork.SurvivingLength) : long.MaxValue;

    // A reader learns only with the first signed length whether the core is a compat one.
    public BlockEncryption? Cipher => Options.EncryptionKey is not { } key ? Options.Encryption
        : _cipher is { } cipher && cipher.IsCompat == Core.Log.Identity.IsCompat ? cipher
        : _cipher = new(key, Core.Key, Core.Log.Identity.IsCompat);

    /// <summary>Null if the core is being purged.</summary>
    public static CoreSession? TryOpen(SharedCore core, HypercoreOptions options, (TreeHead Head, ForkLink Fork)? snapshot = null) =>
        new CoreSession(core, options, snapshot) is var session && core.TryAddSession(session) ? session : null;

    public CoreSession Sibling((TreeHead Head, ForkLink Fork)? snapshot)
    {
        ThrowIfClosed();
        return TryOpen(Core, Options, snapshot) ?? throw new ObjectDisposedException(nameof(Hypercore));
    }

    public void ThrowIfClosed() => ObjectDisposedException.ThrowIf(Volatile.Read(ref _isDisposed) != 0, typeof(Hypercore));

    /// <summary>Waits for a state, which is checked under the core's lock.</summary>
    /// <returns>False if the time ran out.</returns>
    public async Task<bool> WaitUntilAsync(Func<bool> isMet, TimeSpan timeout, CancellationToken cancellationToken)
    {
        ThrowIfClosed();
        Condition condition;
        using (Core.Enter())
        {
            Core.Replicator.Resume();
            condition = Core.When(isMet);
        }

        try
        {
            return await WaitAsync(condition.Met, timeout, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            Core.Abandon(condition);
        }
    }

    /// <summary>Asks peers for blocks and waits until they are stored.</summary>
    /// <returns>False if the time ran out.</returns>
    public async Task<bool> FetchAsync(long start, long end, bool isUrgent, TimeSpan timeout, CancellationToken cancellationToken)
    {
        ThrowIfClosed();
        cancellationToken.ThrowIfCancellationRequested();
        Wish wish;
        using (Core.Enter())
        {
            if (Core.Log.Blocks.ContainsAll(start, end))
                return true;
            wish = Core.Replicator.AddWish(start, end, isUrgent);
        }

        try
        {
            return await WaitAsync(wish.Granted.Task, timeout, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            if (!wish.Granted.Task.IsCompleted)
            {
                using (Core.Enter())
                    Core.Replicator.Leave(wish);
            }
        }
    }

    public async ValueTask<IDisposable> LockAsync(CancellationToken cancellationToken)
    {
        ThrowIfClosed();
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, Closing);
        try
        {
            return await Core.Writers.TakeAsync(either.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw SessionClosed();
        }
    }

    public async Task EndAsync()
    {
        if (Interlocked.Exchange(ref _isDisposed, 1) == 0)
        {
            try
            {
                await _closing.CancelAsync().ConfigureAwait(false);
                await Core.RemoveSessionAsync(this).ConfigureAwait(false);
            }
            finally
            {
                _closed.SetResult();
            }
        }

        await Closed.ConfigureAwait(false);
    }

    public async ValueTask DisposeAsync()
    {
        await EndAsync().ConfigureAwait(false);
        if (OwnedStorage is not null)
            await OwnedStorage.DisposeAsync().ConfigureAwait(false);
    }

    private async Task<bool> WaitAsync(Task task, TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var either = cancellationToken.CanBeCanceled && !task.IsCompleted ? CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, Closing) : null;
        try
        {
            await task.WaitAsync(timeout, Core.Time, either?.Token ?? Closing).ConfigureAwait(false);
            return true;
        }
        catch (TimeoutException)
        {
            return false;
        }
        catch (OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw SessionClosed();
        }
    }

    private HolepunchException SessionClosed() => new(HolepunchErrors.SessionClosed, $"The core {Core.Key} was disposed while this call was waiting.");
}
