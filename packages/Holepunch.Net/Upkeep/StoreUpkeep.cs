using Holepunch.Nodes;

namespace Holepunch;

/// <summary>Shows, checks and shrinks what a store holds. None of it needs a network, and the store stays usable meanwhile.</summary>
public static class StoreUpkeep
{
    /// <summary>The drives and other cores in a store, less those that are too damaged to open.</summary>
    public static async Task<IReadOnlyList<StoredItem>> ListAsync(this Corestore store, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        var items = new List<StoredItem>();
        foreach (var holding in await Inventory.TakeAsync(store, null, cancellationToken).ConfigureAwait(false))
        {
            var session = store.Session();
            await using var scope = session.ConfigureAwait(false);
            if (await Inventory.TryOpenAsync(session, holding.DiscoveryKey, cancellationToken).ConfigureAwait(false) is not { } core)
                continue;

            var content = holding.ContentKey is { } key ? await Inventory.TryOpenAsync(session, Hypercore.DiscoveryKeyOf(key), cancellationToken).ConfigureAwait(false) : null;
            items.Add(new(core.Key, new(core.Fork, core.Length), core.IsWritable, core.MeasureSize() + (content?.MeasureSize() ?? 0))
            {
                ContentKey = holding.ContentKey,
                Folder = FolderNote.Read(core),
            });
        }

        return items;
    }

    /// <summary>Runs <see cref="Hypercore.VerifyAsync"/> on a store's cores, and names the files that any damage falls in.</summary>
    public static async Task<VerifyResult> VerifyAsync(this Corestore store, UpkeepOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        var verifier = new StoreVerifier(store, options?.EncryptionKey, cancellationToken);
        foreach (var holding in await Inventory.TakeAsync(store, options?.Key, cancellationToken).ConfigureAwait(false))
            await verifier.VerifyAsync(holding).ConfigureAwait(false);
        return verifier.Result;
    }

    /// <summary>Runs <see cref="Hyperdrive.CollectAsync"/> on a store's drives, and gives all unused space back to the file system.</summary>
    public static async Task<CollectResult> CollectAsync(this Corestore store, UpkeepOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        var (blocks, skipped) = (0L, new Dictionary<CoreKey, string>());
        foreach (var holding in await Inventory.TakeAsync(store, options?.Key, cancellationToken).ConfigureAwait(false))
        {
            if (holding is not { Key: { } key, ContentKey: not null })
                continue;

            try
            {
                var drive = await Inventory.OpenDriveAsync(store, key, options?.EncryptionKey, cancellationToken).ConfigureAwait(false);
                await using (drive.ConfigureAwait(false))
                    blocks += await drive.CollectAsync(cancellationToken).ConfigureAwait(false);
            }
            catch (HolepunchException error) when (error.Code != HolepunchErrors.WriteFailed)
            {
                skipped[key] = error.Code switch
                {
                    HolepunchErrors.BlockNotAvailable => "Its latest version is not stored in full.",
                    DriveErrors.NotADrive => "It is encrypted, and needs its key.",
                    _ => error.Message,
                };
            }
        }

        await store.CompactAsync(cancellationToken).ConfigureAwait(false);
        return new(blocks, skipped);
    }

    /// <summary>
    /// Deletes a drive or a core from a store, gives its space back, and returns whether it was there. Whatever has it open
    /// is closed. Peers and cloned folders keep their copies.
    /// </summary>
    /// <exception cref="HolepunchException">The key is that of a stored drive's content.</exception>
    public static async Task<bool> PurgeAsync(this Corestore store, CoreKey key, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        var (holdings, discoveryKey) = (await Inventory.TakeAsync(store, null, cancellationToken).ConfigureAwait(false), Hypercore.DiscoveryKeyOf(key));
        if (holdings.Find(holding => holding.ContentKey == key) is { Key: { } drive })
            throw new HolepunchException(HolepunchErrors.StorageConflict, $"The core {key} holds the content of the drive {drive}. Purge that instead.");

        // The content goes first: should this be cut short, only the drive says which core that is.
        if (holdings.Find(holding => holding.DiscoveryKey == discoveryKey) is { ContentKey: { } content })
            await store.PurgeCoreAsync(Hypercore.DiscoveryKeyOf(content), cancellationToken).ConfigureAwait(false);
        return await store.PurgeCoreAsync(discoveryKey, cancellationToken).ConfigureAwait(false);
    }
}
