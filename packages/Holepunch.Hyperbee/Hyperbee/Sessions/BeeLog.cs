namespace Holepunch.Bees;

/// <summary>What all views of one Hyperbee share: the core, the cache, and the batches and checkouts that close with it.</summary>
internal sealed class BeeLog : IAsyncDisposable
{
    private readonly CancellationTokenSource _closing = new();
    private readonly HashSet<IAsyncDisposable> _dependents = [];
    private readonly bool _ownsCore;
    private long _checkedFork = -1;

    public BeeLog(Hypercore core, HyperbeeOptions options, bool ownsCore)
    {
        (Core, Options, _ownsCore, Cache) = (core, options, ownsCore, new(options.CacheSize));
        Lookups = options.SharesLookups && core.Padding == 0 ? new(core, Cache) : null;
    }

    public Hypercore Core { get; }

    public HyperbeeOptions Options { get; }

    public TreeCache<Place> Cache { get; }

    public LookupExchange? Lookups { get; }

    public CancellationToken Closing => _closing.Token;

    public bool IsClosed => _closing.IsCancellationRequested || Core.Completion.IsCompleted;

    /// <summary>Zero for someone else's Hyperbee until its length is known.</summary>
    public long Version => Core.Length is > 0 and var length ? length : Core.KeyPair is null ? 0 : 1;

    /// <summary>The fork and the length that belong together.</summary>
    public (long Fork, long Length) Head
    {
        get
        {
            while (true)
            {
                var (fork, length) = (Core.Fork, Core.Length);
                if (fork == Core.Fork)
                    return (fork, length);
            }
        }
    }

    /// <summary>Makes sure that the core is a Hyperbee. For someone else's, this waits until it is known: unknown is not empty.</summary>
    public ValueTask CheckAsync(ReadOptions? readOptions, CancellationToken cancellationToken) =>
        Core.Fork == Volatile.Read(ref _checkedFork) ? default : new(ReadHeaderAsync(readOptions, cancellationToken));

    public async Task<HyperbeeHeader?> ReadHeaderAsync(ReadOptions? readOptions, CancellationToken cancellationToken)
    {
        var (fork, length) = Head;
        if (length == 0 && Core.KeyPair is not null)
            return null;

        var header = HyperbeeHeader.Decode(await Core.GetAsync(0, readOptions, cancellationToken).ConfigureAwait(false))
            ?? throw new HolepunchException(HyperbeeErrors.NotAHyperbee, $"The core {Core.Key} does not hold a Hyperbee, or it is encrypted and the encryption key is missing or wrong.");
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
        if (Lookups is not null)
            await Lookups.DisposeAsync().ConfigureAwait(false);
        if (_ownsCore)
            await Core.DisposeAsync().ConfigureAwait(false);
    }
}
