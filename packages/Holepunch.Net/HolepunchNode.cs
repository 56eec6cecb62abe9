using System.Runtime.CompilerServices;
using Holepunch.Nodes;
using Microsoft.Extensions.Logging;

namespace Holepunch;

/// <summary>A store and a swarm wired together: every peer that connects can fetch what the store holds and it has the key for.</summary>
public sealed class HolepunchNode : IAsyncDisposable
{
    private readonly IDisposable _replication;
    private readonly CancellationTokenSource _closing = new();
    private readonly Lazy<Task> _disposal;

    private HolepunchNode(string storePath, Corestore store, Hyperswarm swarm, NodeOptions options)
    {
        (StorePath, Store, Swarm, UsesLan) = (storePath, store, swarm, options.Swarm.DiscoverOnLan);
        (LoggerFactory, Logger) = (options.LoggerFactory, options.LoggerFactory.CreateLogger(NodeLog.Category));
        _replication = swarm.Connected.Subscribe(peer => store.Replicate(peer.Stream));
        _disposal = new(CloseAsync);
    }

    /// <summary>The cores of everything that this node shares or has fetched.</summary>
    public Corestore Store { get; }

    /// <summary>The node's peers.</summary>
    public Hyperswarm Swarm { get; }

    /// <summary>The full path of the store's folder.</summary>
    public string StorePath { get; }

    internal bool UsesLan { get; }

    internal ILoggerFactory LoggerFactory { get; }

    internal ILogger Logger { get; }

    internal CancellationToken Closing => _closing.Token;

    /// <summary>Opens or creates a store, and joins the network.</summary>
    /// <exception cref="HolepunchException">The store cannot be opened, or no bootstrap node answers.</exception>
    public static async Task<HolepunchNode> StartAsync(string storePath, NodeOptions? options = null, CancellationToken cancellationToken = default)
    {
        options = (options ?? new()).WithLoggingPassedDown();
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var opening = Corestore.OpenAsync(storePath, options.Store, cancellationToken);
        var joining = Hyperswarm.StartAsync(options.Swarm, abandon.Token);
        try
        {
            return new(store: await opening.ConfigureAwait(false), swarm: await joining.ConfigureAwait(false), storePath: FolderPath.Resolve(storePath), options: options);
        }
        catch
        {
            await abandon.CancelAsync().ConfigureAwait(false);
            await Task.WhenAll(DisposeIfStartedAsync(opening), DisposeIfStartedAsync(joining)).ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>
    /// Imports what has changed in a folder, and returns once peers can find it. The same folder and store keep the same link.
    /// </summary>
    /// <exception cref="HolepunchException">The folder does not exist, or the network has stopped answering.</exception>
    public Task<FolderShare> ShareAsync(string folder, ShareOptions? options = null, CancellationToken cancellationToken = default) =>
        FolderShare.StartAsync(this, folder, options ?? new(), cancellationToken);

    /// <summary>Says what sharing a folder would import, without importing or announcing it.</summary>
    public async Task<MirrorResult> PreviewShareAsync(string folder, ShareOptions? options = null, CancellationToken cancellationToken = default)
    {
        var importer = await FolderImporter.OpenAsync(this, folder, options ?? new(), cancellationToken).ConfigureAwait(false);
        await using (importer.ConfigureAwait(false))
            return await importer.ImportAsync(paths: null, dryRun: true, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// Copies the latest version of a drive into a folder, or the version and path that the link names. Run again, it resumes
    /// or updates. Entries that it may not or cannot write are listed in the result, and the rest still arrives.
    /// </summary>
    /// <exception cref="HolepunchException">No peer has the drive, or the transfer stalled.</exception>
    public async Task<CloneResult> CloneAsync(PearLink link, string folder, CloneOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var cloner = new FolderCloner(this, folder, options);
        var remote = await OpenDriveAsync(link, options, cancellationToken).ConfigureAwait(false);
        await using (remote.ConfigureAwait(false))
            return await cloner.CloneAsync(remote, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Clones, and again after every change of the drive, serving it to other peers meanwhile. After the first clone it outwaits any outage.</summary>
    public async IAsyncEnumerable<CloneResult> FollowAsync(PearLink link, string folder, CloneOptions? options = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(link);
        if (link.Version is not null)
            throw new ArgumentException("A link to one version never changes, so it cannot be followed.", nameof(link));

        options = (options ?? new()) with { Announce = true };
        var cloner = new FolderCloner(this, folder, options);
        var remote = await OpenDriveAsync(link, options, cancellationToken).ConfigureAwait(false);
        await using (remote.ConfigureAwait(false))
        {
            for (var result = await cloner.CloneAsync(remote, cancellationToken).ConfigureAwait(false); ; result = await cloner.CloneNextAsync(remote, result, cancellationToken).ConfigureAwait(false))
                yield return result;
        }
    }

    /// <summary>
    /// Keeps every version of a drive or any other core, and serves it, for as long as this is enumerated. It outwaits absent peers,
    /// and reports each version once it is stored in full. Of encrypted drives, only a compat one needs <paramref name="encryptionKey"/>.
    /// </summary>
    public IAsyncEnumerable<SeedStatus> SeedAsync(PearLink link, Seed? encryptionKey = null, CancellationToken cancellationToken = default) =>
        Seeder.RunAsync(this, RemoteCore.KeyOf(link), encryptionKey, cancellationToken);

    /// <summary>Finds a drive's peers, and opens it at their latest version or the one that the link names. It fetches only what is read.</summary>
    /// <exception cref="HolepunchException">No peer has the drive, or that version of it.</exception>
    public Task<RemoteDrive> OpenDriveAsync(PearLink link, FetchOptions? options = null, CancellationToken cancellationToken = default) =>
        RemoteDrive.OpenAsync(this, link, options ?? new(), cancellationToken);

    /// <summary>Finds the peers of any core, such as a database's, and opens it once it has their latest length.</summary>
    /// <exception cref="HolepunchException">No peer has the core, or that version of it.</exception>
    public Task<RemoteCore> OpenCoreAsync(PearLink link, FetchOptions? options = null, CancellationToken cancellationToken = default) =>
        RemoteCore.OpenAsync(this, link, options ?? new(), cancellationToken);

    /// <summary>Leaves the network and closes the store, with all that was opened through this node.</summary>
    public ValueTask DisposeAsync() => new(_disposal.Value);

    private static async Task DisposeIfStartedAsync<T>(Task<T> starting)
        where T : IAsyncDisposable
    {
        await ((Task)starting).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (starting.IsCompletedSuccessfully)
            await (await starting.ConfigureAwait(false)).DisposeAsync().ConfigureAwait(false);
    }

    private async Task CloseAsync()
    {
        await _closing.CancelAsync().ConfigureAwait(false);
        _replication.Dispose();
        await Task.WhenAll(Swarm.DisposeAsync().AsTask(), Store.DisposeAsync().AsTask()).ConfigureAwait(false);
    }
}
