namespace Holepunch.Bees;

/// <summary>What all views of one Hyperbee share: the core, the cache, and the batches and checkouts that close with it.</summary>
internal sealed class BeeLog(Hypercore core, HyperbeeOptions options, bool ownsCore) : IAsyncDisposable
{
    private readonly CancellationTokenSource _closing = new();
    private readonly HashSet<IAsyncDisposable> _dependents = [];
    private long _checkedFork = -1;

    public Hypercore Core => core;

    public HyperbeeOptions Options => options;

    public BlockCache Cache { get; } = new(options.CacheSize);

    public CancellationToken Closing => _closing.Token;

    public bool IsClosed => _closing.IsCancellationRequested || core.Closed.IsCompleted;

    /// <summary>The fork and the length that belong together.</summary>
    public (long Fork, long Length) Head
    {
        get
        {
            while (true)
            {
                var (fork, length) = (core.Fork, core.Length);
                if (fork == core.Fork)
                    return (fork, length);
            }
        }
    }

    /// <summary>Makes sure that the core is a Hyperbee. For someone else's, this waits until it is known: unknown is not empty.</summary>
    public ValueTask CheckAsync(ReadOptions? readOptions, CancellationToken cancellationToken) =>
        core.Fork == Volatile.Read(ref _checkedFork) ? default : new(ReadHeaderAsync(readOptions, cancellationToken));

    public async Task<HyperbeeHeader?> ReadHeaderAsync(ReadOptions? readOptions, CancellationToken cancellationToken)
    {
        var (fork, length) = Head;
        if (length == 0 && core.KeyPair is not null)
            return null;

        var header = HyperbeeHeader.Decode(await core.GetAsync(0, readOptions, cancellationToken).ConfigureAwait(false))
            ?? throw new HolepunchException(HyperbeeErrors.NotAHyperbee, $"The core {core.Key} does not hold a Hyperbee, or it is encrypted and the encryption key is missing or wrong.");
        Volatile.Write(ref _checkedFork, fork);
        return header;
    }

    /// <summary>Returns false if the Hyperbee has closed meanwhile.</summary>
    public bool TryAdopt(IAsyncDisposable dependent)
    {
        lock (_dependents)
            return !_closing.IsCancellationRequested && _dependents.Add(dependent);
    }

    public void Forget(IAsyncDisposable dependent)
    {
        lock (_dependents)
            _dependents.Remove(dependent);
    }

    public async ValueTask DisposeAsync()
    {
        await _closing.CancelAsync().ConfigureAwait(false);
        IAsyncDisposable[] dependents;
        lock (_dependents)
            dependents = [.. _dependents];
        foreach (var dependent in dependents)
            await dependent.DisposeAsync().ConfigureAwait(false);
        if (ownsCore)
            await core.DisposeAsync().ConfigureAwait(false);
    }
}
