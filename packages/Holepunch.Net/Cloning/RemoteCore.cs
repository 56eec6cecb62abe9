using Holepunch.Nodes;

namespace Holepunch;

/// <summary>A core that was opened by its link, and stays connected to the link's peers until this is disposed.</summary>
public sealed class RemoteCore : IAsyncDisposable
{
    private readonly PeerSearch _search;
    private readonly Lazy<Task> _disposal;

    private RemoteCore(Hypercore core, PeerSearch search)
    {
        (Core, _search) = (core, search);
        _disposal = new(CloseAsync);
    }

    /// <summary>The core.</summary>
    public Hypercore Core { get; }

    /// <summary>Leaves the link's topic and closes the core. What was fetched stays in the store.</summary>
    public ValueTask DisposeAsync() => new(_disposal.Value);

    internal static CoreKey KeyOf(PearLink link) =>
        (link ?? throw new ArgumentNullException(nameof(link))).Key ?? throw new HolepunchException(PearLinkErrors.InvalidLink, "The link names a local path. Give a pear:// link.");

    internal static async Task<RemoteCore> OpenAsync(HolepunchNode node, PearLink link, FetchOptions options, CancellationToken cancellationToken)
    {
        var core = await node.Store.GetAsync(KeyOf(link), new() { EncryptionKey = options.EncryptionKey, ReadOptions = options.Reading }, cancellationToken).ConfigureAwait(false);
        var remote = new RemoteCore(core, new(node, core, options.Announce));
        try
        {
            // A writer's own store is the latest there is.
            if (!core.IsWritable || core.Length == 0 || link.Version is not null)
                await remote._search.CatchUpAsync(link.Version, options.Timeout, cancellationToken).ConfigureAwait(false);
            return remote;
        }
        catch
        {
            await remote.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    private async Task CloseAsync()
    {
        await _search.DisposeAsync().ConfigureAwait(false);
        await Core.DisposeAsync().ConfigureAwait(false);
    }
}
