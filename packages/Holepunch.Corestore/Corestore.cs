using System.Text;
using Holepunch.Cryptography;
using Holepunch.Storage;
using Holepunch.Stores;

namespace Holepunch;

/// <summary>Many Hypercores in one store: yours by name, other people's by key, and all of them over one stream per peer.</summary>
public sealed class Corestore : IAsyncDisposable
{
    private const string PrimaryKeySetting = "primary-key";
    private static readonly Bytes32 KeyDerivation = Blake2b.Namespace("corestore"u8, 0);

    private readonly IStorage _storage;
    private readonly CoreExchange _exchange;
    private readonly SessionScope _scope;
    private readonly Bytes32 _namespace;
    private readonly Lazy<Task> _disposal;

    private Corestore(IStorage storage, bool ownsStorage, Seed primaryKey, CorestoreOptions options)
    {
        (_storage, PrimaryKey, _exchange, _scope) = (storage, primaryKey, new(storage, options.TimeProvider, options.LoggerFactory), new(null));
        _disposal = new(() => CloseRootAsync(ownsStorage));
    }

    private Corestore(Corestore parent, Bytes32 space)
    {
        (_storage, PrimaryKey, _exchange, _scope, _namespace) = (parent._storage, parent.PrimaryKey, parent._exchange, new(parent._scope), space);
        _disposal = new(_scope.CloseAsync);
    }

    /// <summary>The secret from which all named cores derive. With it, they can be written from another store.</summary>
    public Seed PrimaryKey { get; }

    /// <summary>Each core that comes into use, here or by a peer.</summary>
    public IObservable<CoreKey> CoreOpened => _exchange.Opened;

    /// <summary>Each core that is released, some seconds after its last session and its last peer have gone.</summary>
    public IObservable<CoreKey> CoreClosed => _exchange.Closed;

    /// <summary>Each new length of a core that is in a group.</summary>
    public IObservable<GroupUpdate> GroupUpdated => _exchange.Groups.Updated;

    private string NamePrefix => $"name/{_namespace}/";

    /// <summary>Opens the store in a folder, creating it if the folder is missing or empty.</summary>
    /// <exception cref="HolepunchException">The folder is in use, holds something else, or has another primary key.</exception>
    public static async Task<Corestore> OpenAsync(string path, CorestoreOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var storage = await DiskStorage.OpenAsync(path, new() { LoggerFactory = options.LoggerFactory }, cancellationToken).ConfigureAwait(false);
        try
        {
            return await OpenAsync(storage, ownsStorage: true, options).ConfigureAwait(false);
        }
        catch
        {
            await storage.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Opens a store on storage that the caller disposes afterwards, such as a <see cref="MemoryStorage"/>.</summary>
    public static Task<Corestore> OpenAsync(IStorage storage, CorestoreOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(storage);
        cancellationToken.ThrowIfCancellationRequested();
        return OpenAsync(storage, ownsStorage: false, options ?? new());
    }

    /// <summary>A view in which names mean other cores. Disposing it closes only the sessions opened through it.</summary>
    public Corestore Namespace(string name) => Namespace(Utf8(name));

    /// <inheritdoc cref="Namespace(string)"/>
    public Corestore Namespace(ReadOnlySpan<byte> name) => View(Blake2b.HashPair(_namespace.Span, name));

    /// <summary>A view with the same names. Disposing it closes only the sessions opened through it.</summary>
    public Corestore Session() => View(_namespace);

    /// <summary>The key pair that a name has in this namespace: the same for the same primary key, here and in JavaScript.</summary>
    public KeyPair CreateKeyPair(string name) =>
        KeyPair.FromSeed(new(Blake2b.HashPair([.. KeyDerivation.Span, .. _namespace.Span], Utf8(name), PrimaryKey.Span).Span));

    /// <summary>Opens our own, writable core of that name.</summary>
    public async Task<Hypercore> GetAsync(string name, HypercoreOptions? options = null, CancellationToken cancellationToken = default)
    {
        var core = await GetAsync((options ?? new()) with { KeyPair = CreateKeyPair(name) }, cancellationToken).ConfigureAwait(false);
        if (_storage.ReadSetting(NamePrefix + name) is null)
            await _storage.WriteSettingAsync(NamePrefix + name, core.Key.Span.ToArray()).ConfigureAwait(false);
        return core;
    }

    /// <summary>Opens a core by its key.</summary>
    public Task<Hypercore> GetAsync(CoreKey key, HypercoreOptions? options = null, CancellationToken cancellationToken = default) =>
        GetAsync((options ?? new()) with { Key = key }, cancellationToken);

    /// <summary>Opens the core that the options name, by key pair, manifest or discovery key.</summary>
    public async Task<Hypercore> GetAsync(HypercoreOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        ThrowIfClosed();
        var session = await _exchange.OpenAsync(options, cancellationToken).ConfigureAwait(false);
        if (!_scope.TryAdd(session))
        {
            await session.DisposeAsync().ConfigureAwait(false);
            ThrowIfClosed();
        }

        return session;
    }

    /// <summary>The discovery keys of all cores in the store, in every namespace.</summary>
    public IReadOnlyList<Topic> ListCores()
    {
        ThrowIfClosed();
        return _storage.ListCores();
    }

    /// <summary>The cores that were opened by name in this namespace, by their names.</summary>
    public IReadOnlyDictionary<string, CoreKey> ListNames()
    {
        ThrowIfClosed();
        return _storage.ListSettings(NamePrefix)
            .Select(pair => (Name: pair.Key[NamePrefix.Length..], Key: new CoreKey(pair.Value)))
            .Where(core => _storage.Contains(Hypercore.DiscoveryKeyOf(core.Key))).ToDictionary();
    }

    /// <summary>Puts a core of this store in a group for good, so that <see cref="GroupUpdated"/> and <see cref="ListGroupAsync"/> cover it.</summary>
    public Task SetGroupAsync(Hypercore core, Topic group)
    {
        ArgumentNullException.ThrowIfNull(core);
        ThrowIfClosed();
        return _exchange.SetGroupAsync(core, group);
    }

    /// <summary>The last update of each core in a group that has had one since a time, the latest first.</summary>
    public Task<IReadOnlyList<GroupUpdate>> ListGroupAsync(Topic group, DateTimeOffset since = default, CancellationToken cancellationToken = default)
    {
        ThrowIfClosed();
        return _exchange.Groups.ListAsync(group, since, cancellationToken);
    }

    /// <summary><see cref="Hypercore.FindingPeers"/> for all of the store's cores, open now or later.</summary>
    public IDisposable FindingPeers()
    {
        ThrowIfClosed();
        return _exchange.FindingPeers();
    }

    /// <summary>
    /// Exchanges cores with the peer on a stream until it ends: those open here now or later, and any stored one that
    /// the peer asks for. A peer gets only the cores whose keys it knows. The caller keeps the stream.
    /// </summary>
    public void Replicate(SecretStream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ThrowIfClosed();
        _exchange.Add(stream);
    }

    /// <summary>Completes once all earlier writes would also survive a power cut. They survive a crash of the process without it.</summary>
    public Task FlushAsync()
    {
        ThrowIfClosed();
        return _storage.FlushAsync();
    }

    /// <summary>Flushes, and holds back all later writes until <see cref="ResumeAsync"/>: for an app that goes to the background.</summary>
    public Task SuspendAsync()
    {
        ThrowIfClosed();
        return _storage.SuspendWritesAsync();
    }

    /// <summary>Lets held writes proceed.</summary>
    public Task ResumeAsync()
    {
        _storage.ResumeWrites();
        return Task.CompletedTask;
    }

    /// <summary>Gives the space of cleared and truncated blocks back to the file system.</summary>
    public Task CompactAsync(CancellationToken cancellationToken = default)
    {
        ThrowIfClosed();
        return _storage.CompactAsync(cancellationToken);
    }

    /// <summary>Deletes a core as <see cref="Hypercore.PurgeAsync"/> does, even one that is too damaged to open. Returns whether it was stored.</summary>
    public async Task<bool> PurgeCoreAsync(Topic discoveryKey, CancellationToken cancellationToken = default)
    {
        ThrowIfClosed();
        if (!_storage.Contains(discoveryKey))
            return false;

        Hypercore? core = null;
        try
        {
            core = await Hypercore.OpenAsync(_storage, new() { DiscoveryKey = discoveryKey, Passive = true }, cancellationToken).ConfigureAwait(false);
        }
        catch (HolepunchException error) when (error.Code is HolepunchErrors.StorageCorrupt or HolepunchErrors.StorageEmpty or HolepunchErrors.DecodingError)
        {
            // Nobody else can have it open either.
        }

        await (core?.PurgeAsync() ?? _storage.OpenCore(discoveryKey).DeleteAsync()).ConfigureAwait(false);
        return true;
    }

    /// <summary>Closes the sessions opened through this object and its views, and the store if this object opened it.</summary>
    public ValueTask DisposeAsync() => new(_disposal.Value);

    private static async Task<Corestore> OpenAsync(IStorage storage, bool ownsStorage, CorestoreOptions options)
    {
        var primaryKey = storage.ReadSetting(PrimaryKeySetting) is { } stored ? new Seed(stored) : null;
        if (primaryKey is null)
        {
            primaryKey = options.PrimaryKey ?? Seed.Random();
            await storage.WriteSettingAsync(PrimaryKeySetting, primaryKey.Span.ToArray()).ConfigureAwait(false);
            // Keys derived from it may be handed out at once.
            await storage.FlushAsync().ConfigureAwait(false);
        }

        return options.PrimaryKey is null || options.PrimaryKey.Equals(primaryKey)
            ? new(storage, ownsStorage, primaryKey, options)
            : throw new HolepunchException(HolepunchErrors.StorageConflict, "The store was made with another primary key. Leave the key out, or choose another folder.");
    }

    private static byte[] Utf8(string name) => Encoding.UTF8.GetBytes(name ?? throw new ArgumentNullException(nameof(name)));

    private Corestore View(Bytes32 space)
    {
        ThrowIfClosed();
        return new(this, space);
    }

    private void ThrowIfClosed() => ObjectDisposedException.ThrowIf(_scope.IsClosed, this);

    private async Task CloseRootAsync(bool ownsStorage)
    {
        _storage.ResumeWrites();
        await _scope.CloseAsync().ConfigureAwait(false);
        await _exchange.DisposeAsync().ConfigureAwait(false);
        if (ownsStorage)
            await _storage.DisposeAsync().ConfigureAwait(false);
    }
}
