using System.Text;
using Tree = Holepunch.Hyperbee2<System.ReadOnlyMemory<byte>, System.ReadOnlyMemory<byte>>;

namespace Holepunch;

/// <summary>
/// The versions of a JavaScript module graph, in a <see cref="Hyperbee2"/>. A version stores only the files that changed, and
/// keeps those that it no longer imports. It is named by the core's length, or by the ABI number in its manifest.
/// </summary>
public sealed class Bundlebee : IAsyncDisposable
{
    // What an entry costs beyond its bytes, so that a flood of empty files meets the memory limit too.
    private const int EntryOverhead = 256;

    private readonly Tree _tree;
    private readonly Tree? _owned;

    private Bundlebee(Tree tree, Tree? owned) => (_tree, _owned) = (tree, owned);

    /// <summary>The core, to replicate and to watch for new versions.</summary>
    public Hypercore Core => _tree.Core;

    /// <summary>The key that others open it by.</summary>
    public CoreKey Key => Core.Key;

    /// <summary>The topic under which its peers meet.</summary>
    public Topic DiscoveryKey => Core.DiscoveryKey;

    /// <summary>The version that is read. Unless this is a checkout, it follows the core.</summary>
    public long Length => _tree.Head.Length;

    /// <summary>Opens our own, writable bee: the one that JavaScript opens in the same store and namespace.</summary>
    public static async Task<Bundlebee> OpenAsync(Corestore store, Hyperbee2Options? options = null, CancellationToken cancellationToken = default)
    {
        var tree = await Hyperbee2.OpenAsync(store, options, cancellationToken).ConfigureAwait(false);
        return new(tree, tree);
    }

    /// <summary>Opens a bee by its key, and with a length as a checkout of that version.</summary>
    public static async Task<Bundlebee> OpenAsync(Corestore store, CoreKey key, long? length = null, Hyperbee2Options? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length ?? 0, nameof(length));
        var tree = await Hyperbee2.OpenAsync(store, key, options, cancellationToken).ConfigureAwait(false);
        return new(length is { } version ? tree.Checkout(version) : tree, tree);
    }

    /// <summary>A read-only view of one version, by default the current one. It needs no disposal, and ends with this bee.</summary>
    public Bundlebee Checkout(long? length = null) => new(length is { } version ? _tree.Checkout(version) : _tree.Snapshot(), null);

    /// <summary>Writes a module and all that it imports as one new version. If nothing changed, the last version stays.</summary>
    /// <param name="source">The files, whose root becomes that of the bee.</param>
    /// <param name="entry">The module's path.</param>
    /// <param name="options">What to leave to the host.</param>
    /// <param name="cancellationToken">Ends the call before it writes.</param>
    /// <exception cref="HolepunchException">A module is missing or does not parse, or the ABI is stale. Nothing is written.</exception>
    public async Task<BundlebeeVersion> AddAsync(ModuleSource source, string entry, BundlebeeAddOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var bundle = await BundlePacker.PackAsync(source, entry, options.Packing, cancellationToken).ConfigureAwait(false);
        return await WriteAsync(bundle, options.SkipModules, options, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Writes the files of a bundle as one new version. If nothing changed, the last version stays.</summary>
    /// <exception cref="HolepunchException">The bundle's keys are not paths, or the ABI is stale. Nothing is written.</exception>
    public Task<BundlebeeVersion> ImportAsync(Bundle bundle, BundlebeeAddOptions? options = null, CancellationToken cancellationToken = default) =>
        WriteAsync(bundle ?? throw new ArgumentNullException(nameof(bundle)), skipModules: false, options ?? new(), cancellationToken);

    /// <summary>The file at a path, or null.</summary>
    public async Task<BundlebeeEntry?> GetAsync(string path, CancellationToken cancellationToken = default) =>
        BundlebeeFormat.IsFile(path) && await ValueAsync(path, cancellationToken).ConfigureAwait(false) is { } value ? BundlebeeFormat.DecodeEntry(path, value) : null;

    /// <summary>All files, in the order of their paths.</summary>
    public IAsyncEnumerable<BundlebeeEntry> ListAsync(CancellationToken cancellationToken = default) => _tree.ReadAsync(null, cancellationToken)
        .Select(entry => (Path: Encoding.UTF8.GetString(entry.Key.Span), entry.Value))
        .Where(entry => BundlebeeFormat.IsFile(entry.Path))
        .Select(entry => BundlebeeFormat.DecodeEntry(entry.Path, entry.Value));

    /// <summary>The ABI number, which is all that the manifest holds. Null if nothing has been written.</summary>
    public async Task<long?> GetAbiAsync(CancellationToken cancellationToken = default) =>
        await ValueAsync(BundlebeeFormat.ManifestKey, cancellationToken).ConfigureAwait(false) is { } value ? BundlebeeFormat.DecodeManifest(value) : null;

    /// <summary>The packages that the host must supply.</summary>
    public async Task<IReadOnlyList<string>> GetPeerDependenciesAsync(CancellationToken cancellationToken = default) =>
        await ValueAsync(BundlebeeFormat.PeerDependenciesKey, cancellationToken).ConfigureAwait(false) is { } value ? BundlebeeFormat.DecodeNames(value) : [];

    /// <summary>The length of the version with an ABI number, or null if there is none up to this one.</summary>
    public async Task<long?> FindAbiAsync(long abi, CancellationToken cancellationToken = default)
    {
        await foreach (var change in _tree.ChangesAsync(cancellationToken).ConfigureAwait(false))
        {
            // The numbers only grow, so the search ends at the first that is not too high.
            if (await new Bundlebee(_tree.Checkout(change.Head), null).GetAbiAsync(cancellationToken).ConfigureAwait(false) is var found && !(found > abi))
                return found == abi && change.Head.Key == Key ? change.Head.Length : null;
        }

        return null;
    }

    /// <summary>Fetches this version and runs a module of it in a new runtime, which then needs neither the bee nor its peers.</summary>
    /// <returns>The runtime, for the caller to dispose. Its <see cref="BareRuntime.Main"/> is the module.</returns>
    /// <exception cref="HolepunchException">A module is missing, does not parse, threw or met a limit.</exception>
    public async Task<BareRuntime> LoadAsync(string entry, BundlebeeLoadOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(entry);
        options ??= new();
        // A bee that has not heard from a peer yet has no version to pin, and a read waits for one.
        await GetAbiAsync(cancellationToken).ConfigureAwait(false);
        var version = Checkout();
        var peers = await version.GetPeerDependenciesAsync(cancellationToken).ConfigureAwait(false);
        var (entries, room) = (new List<BundlebeeEntry>(), options.Runtime.MemoryLimit);
        await foreach (var file in version.ListAsync(cancellationToken).ConfigureAwait(false))
        {
            room -= file.Source.Length + file.Path.Length + EntryOverhead + file.Resolutions.Sum(pair => (long)pair.Key.Length + pair.Value.Length + EntryOverhead);
            if (room < 0)
                throw new HolepunchException(BareRuntimeErrors.MemoryLimit, $"The files of version {version.Length} alone are above the memory limit.");
            if (!BundleEntries.IsHosts(file.Path, options.SkipModules, peers))
                entries.Add(file);
        }

        return await BareRuntime.StartAsync(BundleEntries.ToBundle(entries, entry.StartsWith('/') ? entry : "/" + entry), options.Runtime, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Closes the bee and its checkouts. The store stays open, and so do runtimes that were loaded.</summary>
    public ValueTask DisposeAsync() => _owned?.DisposeAsync() ?? default;

    private static ReadOnlyMemory<byte> KeyOf(string key) => Encoding.UTF8.GetBytes(key);

    private async Task<ReadOnlyMemory<byte>?> ValueAsync(string key, CancellationToken cancellationToken) => (await _tree.GetAsync(KeyOf(key), cancellationToken).ConfigureAwait(false))?.Value;

    private async Task<BundlebeeVersion> WriteAsync(Bundle bundle, bool skipModules, BundlebeeAddOptions options, CancellationToken cancellationToken)
    {
        var batch = _tree.Batch();
        await using var scope = batch.ConfigureAwait(false);
        await batch.LockAsync(cancellationToken).ConfigureAwait(false);

        var last = await GetAbiAsync(cancellationToken).ConfigureAwait(false) ?? 0;
        if (options.Abi <= last)
            return options.SkipExistingAbi ? new(Length, last, []) : throw new HolepunchException(BundlebeeErrors.StaleAbi, $"ABI {options.Abi} is not above the last one, {last}.");

        var storedPeers = await GetPeerDependenciesAsync(cancellationToken).ConfigureAwait(false);
        IReadOnlyList<string> peers = [.. (options.PeerDependencies ?? storedPeers).Distinct()];
        var written = new List<string>();
        foreach (var entry in BundleEntries.Of(bundle, path => !BundleEntries.IsHosts(path, skipModules, peers)))
        {
            if (BundleEntries.AreSame(await GetAsync(entry.Path, cancellationToken).ConfigureAwait(false), entry))
                continue;

            Put(batch, entry);
            written.Add(entry.Path);
        }

        if (!peers.SequenceEqual(storedPeers))
            batch.Put(KeyOf(BundlebeeFormat.PeerDependenciesKey), BundlebeeFormat.EncodeNames(peers));
        else if (written.Count == 0 && options.Abi is null)
            return new(Length, last, []);

        var abi = options.Abi ?? last + 1;
        batch.Put(KeyOf(BundlebeeFormat.ManifestKey), BundlebeeFormat.EncodeManifest(abi));
        return new((await batch.FlushAsync(cancellationToken).ConfigureAwait(false)).Length, abi, written);
    }

    private static void Put(Hyperbee2Batch<ReadOnlyMemory<byte>, ReadOnlyMemory<byte>> batch, BundlebeeEntry entry)
    {
        try
        {
            batch.Put(KeyOf(entry.Path), BundlebeeFormat.EncodeEntry(entry));
        }
        catch (ArgumentOutOfRangeException error)
        {
            throw new HolepunchException(ModuleErrors.InvalidBundle, $"'{entry.Path}' does not fit in a block of 15 MiB. Share large files in a drive.", error);
        }
    }
}
