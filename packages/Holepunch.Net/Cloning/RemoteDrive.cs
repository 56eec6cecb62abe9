namespace Holepunch;

/// <summary>A drive that was opened by its link, and stays connected to the link's peers until this is disposed.</summary>
public sealed class RemoteDrive : IAsyncDisposable
{
    private readonly RemoteCore _remote;
    private readonly Hyperdrive _latest;
    private readonly Hypercore _content;

    private RemoteDrive(PearLink link, RemoteCore remote, Hyperdrive latest, Hypercore content)
    {
        (Link, _remote, _latest, _content) = (link, remote, latest, content);
        Drive = link.Version is { } version ? latest.Checkout(Math.Max(1, version.Length)) : latest;
    }

    /// <summary>The link that was opened.</summary>
    public PearLink Link { get; }

    /// <summary>The drive, at the link's version if it names one.</summary>
    public Hyperdrive Drive { get; }

    /// <summary>The file or folder in the drive that the link names; the root if it names none.</summary>
    public string Path => DrivePath.Normalize(Link.DecodedPath);

    internal long BytesDownloaded => _remote.Core.Statistics.BytesDownloaded + _content.Statistics.BytesDownloaded;

    /// <summary>Leaves the link's topic and closes the drive. What was fetched stays in the store.</summary>
    public async ValueTask DisposeAsync()
    {
        await Drive.DisposeAsync().ConfigureAwait(false);
        await _latest.DisposeAsync().ConfigureAwait(false);
        await _remote.DisposeAsync().ConfigureAwait(false);
    }

    internal static async Task<RemoteDrive> OpenAsync(HolepunchNode node, PearLink link, FetchOptions options, CancellationToken cancellationToken)
    {
        var remote = await RemoteCore.OpenAsync(node, link, options, cancellationToken).ConfigureAwait(false);
        Hyperdrive? drive = null;
        try
        {
            drive = await Hyperdrive.OpenAsync(node.Store, remote.Core.Key, new() { EncryptionKey = options.EncryptionKey, ReadOptions = options.Reading }, cancellationToken).ConfigureAwait(false);
            return new(link, remote, drive, (await drive.GetBlobsAsync(cancellationToken).ConfigureAwait(false)).Core);
        }
        catch
        {
            if (drive is not null)
                await drive.DisposeAsync().ConfigureAwait(false);
            await remote.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }
}
