namespace Holepunch.Bees;

/// <summary>A draft and the core's lock, from the start of a batch until it is appended, fails or is given up.</summary>
internal sealed class Transaction : IAsyncDisposable
{
    private readonly BeeLog _log;
    private readonly IDisposable _turn;
    private TreeDraft? _draft;

    private Transaction(BeeLog log, IDisposable turn, TreeDraft draft) => (_log, _turn, _draft) = (log, turn, draft);

    public TreeDraft Draft => _draft ?? throw Ended();

    public static async Task<Transaction> BeginAsync(BeeView view, CancellationToken cancellationToken)
    {
        view.ThrowIfClosed();
        if (!view.IsWritable)
            throw new HolepunchException(HolepunchErrors.SessionNotWritable, $"The Hyperbee {view.Log.Core.Key} is read-only here: writing needs its key pair, and a view that is not a checkout.");

        var turn = await view.Log.Core.LockAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var transaction = new Transaction(view.Log, turn, new(await view.SourceAsync(cancellationToken).ConfigureAwait(false)));
            ObjectDisposedException.ThrowIf(!view.Log.TryAdopt(transaction), typeof(Hyperbee));
            return transaction;
        }
        catch
        {
            turn.Dispose();
            throw;
        }
    }

    /// <summary>Awaits a change to the draft. One that fails may have left it half changed, so that ends the batch.</summary>
    public async ValueTask<bool> GuardAsync(ValueTask<bool> change)
    {
        try
        {
            return await change.ConfigureAwait(false);
        }
        catch
        {
            await DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    public async Task CommitAsync()
    {
        var draft = Interlocked.Exchange(ref _draft, null) ?? throw Ended();
        try
        {
            var (source, blocks, (fork, length)) = (draft.Source, draft.Encode(), _log.Head);
            if (fork != source.Fork || Math.Max(1, length) != source.Version)
                throw new HolepunchException(HyperbeeErrors.BatchConflict, $"The core {_log.Core.Key} changed during this batch, which wrote nothing. Start it again.");

            await _log.Core.AppendAsync(length == 0 ? [_log.Options.Header.Encode(), .. blocks] : blocks).ConfigureAwait(false);
            draft.Publish();
        }
        finally
        {
            Release();
        }
    }

    /// <summary>Gives up, unless the append has begun: that keeps the lock until it ends.</summary>
    public ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _draft, null) is not null)
            Release();
        return default;
    }

    private static ObjectDisposedException Ended() => new("HyperbeeBatch", "The batch was flushed or disposed, or one of its changes failed. Start a new one.");

    private void Release()
    {
        _log.Forget(this);
        _turn.Dispose();
    }
}
