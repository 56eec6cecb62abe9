namespace Holepunch.Drives;

/// <summary>What all views of one drive share: the tree's core, and the content's once the header has said which that is.</summary>
internal sealed class DriveCores : IAsyncDisposable
{
    private const long TreeCacheSize = 16 << 20;

    private readonly CancellationTokenSource _closing = new();
    private readonly HyperdriveOptions _options;
    private readonly HyperbeeHeader _newHeader;
    private Hyperblobs? _blobs;

    private DriveCores(Corestore store, Hypercore core, HyperdriveOptions options)
    {
        (Store, Core, _options, _newHeader) = (store, core, options, ContentCore.NewHeader(store, core));
        Tree = new(core, new() { Header = _newHeader, ReadOptions = options.ReadOptions, CacheSize = TreeCacheSize });
    }

    /// <summary>A session of the caller's store, whose disposal closes both cores and nothing else.</summary>
    public Corestore Store { get; }

    public Hypercore Core { get; }

    public Hyperbee Tree { get; }

    public Hyperblobs? Blobs => Volatile.Read(ref _blobs);

    /// <summary>
    /// The content's core, if it is this drive's to delete from. A stranger's header can name any core, even one of
    /// which this store has the only copy.
    /// </summary>
    public Hyperblobs? DeletableBlobs => Blobs is { } blobs && (blobs.Core.KeyPair is null || Core.KeyPair is not null) ? blobs : null;

    public CancellationToken Closing => _closing.Token;

    public static async Task<DriveCores> OpenAsync(Corestore parent, CoreKey? key, HyperdriveOptions options, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(parent);
        var store = parent.Session();
        DriveCores? cores = null;
        try
        {
            var core = key is { } given
                ? await store.GetAsync(given, options.ForCores, cancellationToken).ConfigureAwait(false)
                : await store.GetAsync("db", options.ForCores with { Compat = options.Compat }, cancellationToken).ConfigureAwait(false);
            cores = new(store, core, options);
            if (core.Has(0) || core is { Length: 0, KeyPair: not null })
                await cores.BlobsAsync(ReadOptions.Local, cancellationToken).ConfigureAwait(false);
            return cores;
        }
        catch
        {
            await ((IAsyncDisposable?)cores ?? store).DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    public ValueTask<Hyperblobs> BlobsAsync(ReadOptions options, CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(_closing.IsCancellationRequested || Core.Completion.IsCompleted, typeof(Hyperdrive));
        return Blobs is { } open ? new(open) : new(OpenBlobsAsync(options, cancellationToken));
    }

    public async ValueTask DisposeAsync()
    {
        await Tree.DisposeAsync().ConfigureAwait(false);
        await Store.DisposeAsync().ConfigureAwait(false);
        // Only now, so that an abandoned batch's lock is not handed on while it could still append.
        await _closing.CancelAsync().ConfigureAwait(false);
    }

    private async Task<Hyperblobs> OpenBlobsAsync(ReadOptions options, CancellationToken cancellationToken)
    {
        HyperbeeHeader header;
        try
        {
            header = await Tree.With(options).GetHeaderAsync(cancellationToken).ConfigureAwait(false) ?? _newHeader;
        }
        catch (HolepunchException error) when (error.Code == HyperbeeErrors.NotAHyperbee)
        {
            throw new HolepunchException(DriveErrors.NotADrive, $"The core {Core.Key} does not hold a drive, or it is encrypted and the encryption key is missing or wrong.", error);
        }

        var identity = ContentCore.Identify(Store, Core, header, _options.ForCores)
            ?? throw new HolepunchException(DriveErrors.NotADrive, $"The core {Core.Key} holds a Hyperbee, not a drive. Read it as a database.");
        var opened = new Hyperblobs(await Store.GetAsync(identity, cancellationToken).ConfigureAwait(false), new() { Deduplicate = _options.Deduplicate, ReadOptions = _options.ReadOptions });
        if (Interlocked.CompareExchange(ref _blobs, opened, null) is not { } earlier)
            return opened;

        await opened.Core.DisposeAsync().ConfigureAwait(false);
        return earlier;
    }
}
