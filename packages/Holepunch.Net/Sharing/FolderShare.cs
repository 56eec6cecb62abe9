using System.Runtime.CompilerServices;
using Holepunch.Nodes;

namespace Holepunch;

/// <summary>A folder that peers can find and clone, until this is disposed.</summary>
public sealed class FolderShare : IAsyncDisposable
{
    private readonly HolepunchNode _node;
    private readonly FolderImporter _importer;
    private readonly PeerDiscovery _discovery;

    private FolderShare(HolepunchNode node, FolderImporter importer, PeerDiscovery discovery, MirrorResult imported) =>
        (_node, _importer, _discovery, Imported) = (node, importer, discovery, imported);

    /// <summary>What others need to clone the folder. Whoever has it can read every version.</summary>
    public PearLink Link => new(Drive.Key);

    /// <summary>The drive that holds the folder's versions.</summary>
    public Hyperdrive Drive => _importer.Drive;

    /// <summary>What the first import changed, left out and could not read.</summary>
    public MirrorResult Imported { get; }

    /// <summary>Imports what has changed since.</summary>
    public Task<MirrorResult> UpdateAsync(CancellationToken cancellationToken = default) => _importer.ImportAsync(paths: null, dryRun: false, cancellationToken);

    /// <summary>Imports changes as they happen for as long as it is enumerated, and reports each import that changed or failed anything.</summary>
    public async IAsyncEnumerable<MirrorResult> WatchAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, _node.Closing);
        using var watcher = new FolderWatcher(_importer.Folder, _importer.Ignores, _node.Swarm.Dht.TimeProvider);
        for (IReadOnlyCollection<string>? paths = null; ; paths = await watcher.NextAsync(ended.Token).ConfigureAwait(false))
        {
            var result = await _importer.ImportAsync(paths, dryRun: false, ended.Token).ConfigureAwait(false);
            if (result.Added + result.Changed + result.Removed > 0 || !result.IsComplete)
                yield return result;
        }
    }

    /// <summary>Stops announcing the folder. Its drive stays in the store.</summary>
    public async ValueTask DisposeAsync()
    {
        await _discovery.DisposeAsync().ConfigureAwait(false);
        await _importer.DisposeAsync().ConfigureAwait(false);
    }

    internal static async Task<FolderShare> StartAsync(HolepunchNode node, string folder, ShareOptions options, CancellationToken cancellationToken)
    {
        var importer = await FolderImporter.OpenAsync(node, folder, options, cancellationToken).ConfigureAwait(false);
        PeerDiscovery? discovery = null;
        try
        {
            if (options.CatchUpWithin is { } timeout)
                await CatchUpAsync(node, importer.Drive, timeout, cancellationToken).ConfigureAwait(false);
            await FolderNote.WriteAsync(importer.Drive.Core, importer.Folder).ConfigureAwait(false);
            var imported = await importer.ImportAsync(paths: null, dryRun: false, cancellationToken).ConfigureAwait(false);
            discovery = node.Swarm.Join(importer.Drive.DiscoveryKey);
            await AnnounceAsync(node, discovery, cancellationToken).ConfigureAwait(false);
            return new(node, importer, discovery, imported);
        }
        catch
        {
            if (discovery is not null)
                await discovery.DisposeAsync().ConfigureAwait(false);
            await importer.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    private static async Task CatchUpAsync(HolepunchNode node, Hyperdrive drive, TimeSpan timeout, CancellationToken cancellationToken)
    {
        var search = new PeerSearch(node, drive.Core, announce: true);
        await using var scope = search.ConfigureAwait(false);
        await search.CatchUpAsync(version: null, timeout, cancellationToken).ConfigureAwait(false);
        var patient = drive.With(new() { Timeout = timeout });
        await patient.CatchUpAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            await patient.DownloadAsync(cancellationToken: cancellationToken).ConfigureAwait(false);
        }
        catch (HolepunchException error) when (error.Code == HolepunchErrors.RequestTimeout)
        {
            // Files that no peer has are imported again.
        }
    }

    private static async Task AnnounceAsync(HolepunchNode node, PeerDiscovery discovery, CancellationToken cancellationToken)
    {
        try
        {
            await discovery.FlushedAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (HolepunchException error) when (error.Code == DhtErrors.BootstrapUnreachable && node.UsesLan)
        {
            // Peers on the LAN find it all the same, and the swarm keeps trying the DHT.
        }
    }
}
