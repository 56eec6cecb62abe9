namespace Holepunch.Nodes;

/// <summary>A drive's two cores, or one core alone.</summary>
/// <param name="DiscoveryKey">The drive's entries, or the lone core.</param>
/// <param name="Key">Its key; null if it is too damaged to open.</param>
/// <param name="ContentKey">The drive's content.</param>
internal sealed record Holding(Topic DiscoveryKey, CoreKey? Key, CoreKey? ContentKey);

/// <summary>Works out, from what is stored alone, which of a store's cores belong together.</summary>
internal static class Inventory
{
    /// <param name="store">The store.</param>
    /// <param name="only">Keeps just the holding with this key.</param>
    /// <param name="cancellationToken">Gives up.</param>
    public static async Task<List<Holding>> TakeAsync(Corestore store, CoreKey? only, CancellationToken cancellationToken)
    {
        var stored = store.ListCores();
        var (present, claims) = (stored.ToHashSet(), new List<Claim>());
        foreach (var discoveryKey in stored)
            claims.Add(await ClaimOfAsync(store, discoveryKey, present, cancellationToken).ConfigureAwait(false));

        var (byCore, byContent) = (claims.ToDictionary(claim => claim.Holding.DiscoveryKey), claims.ToLookup(claim => claim.Holding.ContentKey));
        var holdings = claims.ConvertAll(claim => claim.IsDerived || IsUndisputed(claim) ? claim.Holding : claim.Holding with { ContentKey = null });
        var contents = holdings.Select(holding => holding.ContentKey).OfType<CoreKey>().Select(Hypercore.DiscoveryKeyOf).ToHashSet();
        var wanted = only is { } key ? Hypercore.DiscoveryKeyOf(key) : (Topic?)null;
        return holdings.FindAll(holding => !contents.Contains(holding.DiscoveryKey) && (wanted ?? holding.DiscoveryKey) == holding.DiscoveryKey);

        // A stranger's header can name any core, and must not get another drive's, or one of ours, collected or purged with it.
        bool IsUndisputed(Claim claim) => claim.Holding.ContentKey is { } content && byContent[content].Count() == 1
            && byCore[Hypercore.DiscoveryKeyOf(content)] is { Holding.ContentKey: null } named && (claim.IsOurs || !named.IsOurs);
    }

    /// <summary>Opens a core without offering it to any peer; null if it is too damaged.</summary>
    public static async Task<Hypercore?> TryOpenAsync(Corestore store, Topic discoveryKey, CancellationToken cancellationToken)
    {
        try
        {
            return await store.GetAsync(new HypercoreOptions { DiscoveryKey = discoveryKey, Passive = true, ReadOptions = ReadOptions.Local }, cancellationToken).ConfigureAwait(false);
        }
        catch (HolepunchException error) when (error.Code is HolepunchErrors.StorageCorrupt or HolepunchErrors.StorageEmpty or HolepunchErrors.DecodingError)
        {
            return null;
        }
    }

    /// <summary>Opens a drive for local reads, with the encryption key if it needs it.</summary>
    public static async Task<Hyperdrive> OpenDriveAsync(Corestore store, CoreKey key, Seed? encryptionKey, CancellationToken cancellationToken)
    {
        var options = new HyperdriveOptions { Passive = true, ReadOptions = ReadOptions.Local };
        try
        {
            return await Hyperdrive.OpenAsync(store, key, options, cancellationToken).ConfigureAwait(false);
        }
        catch (HolepunchException error) when (error.Code == DriveErrors.NotADrive && encryptionKey is not null)
        {
            return await Hyperdrive.OpenAsync(store, key, options with { EncryptionKey = encryptionKey }, cancellationToken).ConfigureAwait(false);
        }
    }

    private static async Task<Claim> ClaimOfAsync(Corestore store, Topic discoveryKey, HashSet<Topic> present, CancellationToken cancellationToken)
    {
        if (await TryOpenAsync(store, discoveryKey, cancellationToken).ConfigureAwait(false) is not { } core)
            return new(new(discoveryKey, null, null), IsOurs: true, IsDerived: false);

        await using var scope = core.ConfigureAwait(false);
        var derived = IfPresent(core.Manifest is { } manifest ? Hyperdrive.ContentManifestOf(manifest)?.Key : null);
        var content = derived ?? IfPresent(await NamedContentAsync(core, cancellationToken).ConfigureAwait(false));
        return new(new(discoveryKey, core.Key, content), IsOurs: core.KeyPair is not null, IsDerived: derived is not null);

        CoreKey? IfPresent(CoreKey? key) => key is { } known && present.Contains(Hypercore.DiscoveryKeyOf(known)) ? key : null;
    }

    private static async Task<CoreKey?> NamedContentAsync(Hypercore core, CancellationToken cancellationToken)
    {
        if (!core.Has(0))
            return null;

        var tree = new Hyperbee(core, new() { ReadOptions = ReadOptions.Local });
        await using var scope = tree.ConfigureAwait(false);
        try
        {
            return (await tree.GetHeaderAsync(cancellationToken).ConfigureAwait(false))?.ContentKey;
        }
        catch (HolepunchException error) when (error.Code is HyperbeeErrors.NotAHyperbee or HolepunchErrors.StorageCorrupt or HolepunchErrors.BlockNotAvailable)
        {
            return null;
        }
    }

    private sealed record Claim(Holding Holding, bool IsOurs, bool IsDerived);
}
