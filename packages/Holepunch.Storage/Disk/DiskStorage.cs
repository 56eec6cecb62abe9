using Microsoft.Extensions.Logging;

namespace Holepunch.Storage;

/// <summary>A store in one folder: a SQLite database, and append-only data files for large blocks.</summary>
public sealed class DiskStorage : IStorage
{
    private readonly StoreFolder _folder;
    private readonly ILogger _logger;
    private readonly DiskCore _settings;
    private readonly Dictionary<Topic, WeakReference<DiskCore>> _cores = [];
    private readonly Lazy<Task> _disposal;
    private long _lastCoreId;
    private int _nextPruning = 64;

    private DiskStorage(StoreFolder folder, Database database, ILogger logger)
    {
        (_folder, _logger) = (folder, logger);
        Database = database;
        Files = new(folder.DataPath);
        _settings = new(this, DiskCore.SettingsId, default, 0);
        _disposal = new(CloseAsync);
        using (var row = database["SELECT max(id) FROM cores"].Query())
            _lastCoreId = row.Next() ? row.Number(0) : 0;
        Reserve = new(folder.Root);
        Commits = new(database, Files, Reserve, folder.Root, logger);
        logger.StoreOpened(Path);
        if (database.WasLeftOpen)
            logger.StoreRecovered(Path);
    }

    /// <summary>The full path of the folder.</summary>
    public string Path => _folder.Root;

    internal Database Database { get; }

    internal DataFiles Files { get; }

    internal SpaceReserve Reserve { get; }

    internal CommitQueue Commits { get; }

    /// <summary>Opens the store in a folder, creating it if the folder is missing or empty.</summary>
    /// <exception cref="HolepunchException">The folder is in use, holds something else, or cannot be written.</exception>
    public static Task<DiskStorage> OpenAsync(string path, DiskStorageOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        return Task.Run(() => Open(path, options ?? new()), cancellationToken);
    }

    /// <summary>Whether a folder is a store, of this or any other version.</summary>
    public static bool IsStore(string path) => StoreFolder.VersionOf(path) is not null;

    /// <inheritdoc/>
    public bool Contains(Topic discoveryKey)
    {
        lock (Database.Gate)
            return Find(discoveryKey) is not null;
    }

    /// <inheritdoc/>
    public IReadOnlyList<Topic> ListCores()
    {
        var keys = new List<Topic>();
        lock (Database.Gate)
        {
            using var rows = Database["SELECT discovery_key FROM cores"].Query();
            while (rows.Next())
                keys.Add(new(rows.Bytes(0)));
        }

        return keys;
    }

    /// <inheritdoc/>
    public ICoreStorage OpenCore(Topic discoveryKey)
    {
        lock (Database.Gate)
        {
            if (_cores.TryGetValue(discoveryKey, out var known) && known.TryGetTarget(out var core))
                return core;

            PruneCores();
            _cores[discoveryKey] = new(core = Find(discoveryKey) ?? new(this, NextCoreId(), discoveryKey, dataEnd: null));
            return core;
        }
    }

    /// <inheritdoc/>
    public byte[]? ReadSetting(string name) => _settings.ReadUserData(name);

    /// <inheritdoc/>
    public IReadOnlyList<KeyValuePair<string, byte[]>> ListSettings(string prefix) => _settings.ListUserData(prefix);

    /// <inheritdoc/>
    public Task WriteSettingAsync(string name, byte[]? value) => _settings.WriteAsync(WriteBatch.ForUserData(name, value));

    /// <inheritdoc/>
    public Task WriteAsync(IReadOnlyList<(ICoreStorage Core, WriteBatch Batch)> batches) =>
        Commits.WriteAsync([.. batches.Select(write => new CoreWrite((DiskCore)write.Core, write.Batch))]);

    /// <inheritdoc/>
    public Task FlushAsync() => Commits.FlushAsync();

    /// <inheritdoc/>
    public Task SuspendWritesAsync() => Commits.SuspendAsync();

    /// <inheritdoc/>
    public void ResumeWrites() => Commits.Resume();

    /// <inheritdoc/>
    public Task CompactAsync(CancellationToken cancellationToken = default) => new SpaceReclaimer(this).CompactAsync(cancellationToken);

    /// <summary>Finishes the queued writes and releases the folder.</summary>
    public ValueTask DisposeAsync() => new(_disposal.Value);

    internal DiskCore? CoreWithId(long id)
    {
        lock (Database.Gate)
        {
            using var row = Database["SELECT discovery_key FROM cores WHERE id = ?"].With(id).Query();
            return row.Next() ? (DiskCore)OpenCore(new(row.Bytes(0))) : null;
        }
    }

    internal void Forget(DiskCore core)
    {
        lock (Database.Gate)
        {
            if (!core.IsDeleted)
                _cores.Remove(core.DiscoveryKey);
            core.IsDeleted = true;
        }
    }

    private static DiskStorage Open(string path, DiskStorageOptions options)
    {
        StoreFolder? folder = null;
        Database? database = null;
        try
        {
            folder = StoreFolder.Open(path);
            database = new(folder.DatabasePath);
            return new(folder, database, options.LoggerFactory.CreateLogger(StorageLog.Category));
        }
        catch (Exception error)
        {
            database?.Dispose();
            folder?.Dispose();
            if (error is IOException or UnauthorizedAccessException)
                throw new HolepunchException(HolepunchErrors.WriteFailed, $"Could not open the store {path}: {error.Message}", error);
            throw;
        }
    }

    private DiskCore? Find(Topic discoveryKey)
    {
        using var row = Database["SELECT id, data_end FROM cores WHERE discovery_key = ?"].With(discoveryKey.Span).Query();
        return row.Next() ? new(this, row.Number(0), discoveryKey, row.Number(1)) : null;
    }

    private void PruneCores()
    {
        if (_cores.Count < _nextPruning)
            return;

        foreach (var key in _cores.Where(pair => !pair.Value.TryGetTarget(out _)).Select(pair => pair.Key))
            _cores.Remove(key);
        _nextPruning = 2 * _cores.Count + 64;
    }

    private long NextCoreId() => _lastCoreId + 1 < DiskCore.IdLimit
        ? ++_lastCoreId
        : throw new HolepunchException(HolepunchErrors.WriteFailed, $"The store {Path} holds its limit of {DiskCore.IdLimit - 1} cores. Use a second store.");

    private async Task CloseAsync()
    {
        await Commits.DisposeAsync().ConfigureAwait(false);
        Database.Dispose();
        Files.Dispose();
        _folder.Dispose();
        _logger.StoreClosed(Path);
    }
}
