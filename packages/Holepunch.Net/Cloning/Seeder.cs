using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using System.Runtime.CompilerServices;

namespace Holepunch.Nodes;

/// <summary>Keeps all of a core, and of a drive's content beside it.</summary>
internal static class Seeder
{
    private static readonly TimeSpan Lull = TimeSpan.FromSeconds(1);

    public static async IAsyncEnumerable<SeedStatus> RunAsync(HolepunchNode node, CoreKey key, Seed? encryptionKey, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var session = node.Store.Session();
        await using var sessionScope = session.ConfigureAwait(false);
        var core = await session.GetAsync(key, cancellationToken: cancellationToken).ConfigureAwait(false);
        var search = new PeerSearch(node, core, announce: true);
        await using var searchScope = search.ConfigureAwait(false);

        await core.WaitForLengthAsync(1, cancellationToken).ConfigureAwait(false);
        var (drive, contentKey) = await IdentifyAsync(session, core, encryptionKey, cancellationToken).ConfigureAwait(false);
        Hypercore[] cores = contentKey is { } content ? [core, await session.GetAsync(content, cancellationToken: cancellationToken).ConfigureAwait(false)] : [core];
        while (true)
        {
            await Task.WhenAll(cores.Select(each => each.UpdateAsync(cancellationToken))).ConfigureAwait(false);
            var versions = Array.ConvertAll(cores, VersionOf);
            var bytes = cores.Sum(each => each.ByteLength);
            using var round = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
            var changed = cores.Select(each => each.Updated).Merge().Merge(Observable.Return(0L))
                .FirstOrDefaultAsync(_ => !cores.Select(VersionOf).SequenceEqual(versions)).ToTask(round.Token);
            var stored = Task.WhenAll(cores.Select((each, i) => each.DownloadAsync(0, versions[i].Length, round.Token)));
            try
            {
                // A newer version starts a new round, since a fork may have taken away blocks that this one waits for.
                var first = await Task.WhenAny(stored, drive is null ? stored : AllThatIsLeftAsync(node, drive, cores[1], round.Token), changed).ConfigureAwait(false);
                if (first != changed)
                {
                    await first.ConfigureAwait(false);
                    yield return new(versions[0], first == stored ? bytes : cores.Sum(each => each.MeasureSize()));
                }

                await changed.ConfigureAwait(false);
            }
            finally
            {
                await round.CancelAsync().ConfigureAwait(false);
            }
        }
    }

    private static DriveVersion VersionOf(Hypercore core) => new(core.Fork, core.Length);

    /// <summary>Completes once the latest version is stored and nothing more comes, as when peers have collected earlier ones.</summary>
    private static async Task AllThatIsLeftAsync(HolepunchNode node, Hyperdrive drive, Hypercore content, CancellationToken cancellationToken)
    {
        for (long before = -1, examined = -1; ;)
        {
            await Task.Delay(Lull, node.Swarm.Dht.TimeProvider, cancellationToken).ConfigureAwait(false);
            var arrived = drive.Core.Statistics.BlocksDownloaded + content.Statistics.BlocksDownloaded;
            if (arrived == before && arrived != examined && content.Peers.Count > 0 && drive.Core.ContiguousLength == drive.Core.Length)
            {
                examined = arrived;
                if (await drive.HasAsync(DrivePath.Root, cancellationToken).ConfigureAwait(false) || !await drive.ReadFolderAsync(cancellationToken: cancellationToken).AnyAsync(cancellationToken).ConfigureAwait(false))
                    return;
            }

            before = arrived;
        }
    }

    /// <summary>The drive closes with the store. One that is encrypted looks like any other core, but its content's key follows from its manifest.</summary>
    private static async Task<(Hyperdrive? Drive, CoreKey? ContentKey)> IdentifyAsync(Corestore store, Hypercore core, Seed? encryptionKey, CancellationToken cancellationToken)
    {
        var options = new HyperdriveOptions { EncryptionKey = encryptionKey, ReadOnly = true, ReadOptions = new() { Timeout = Timeout.InfiniteTimeSpan } };
        Hyperdrive? drive = null;
        try
        {
            drive = await Hyperdrive.OpenAsync(store, core.Key, options, cancellationToken).ConfigureAwait(false);
            return (drive, (await drive.GetBlobsAsync(cancellationToken).ConfigureAwait(false)).Core.Key);
        }
        catch (HolepunchException error) when (error.Code == DriveErrors.NotADrive)
        {
            if (drive is not null)
                await drive.DisposeAsync().ConfigureAwait(false);
            return (null, core.Manifest is { } manifest ? Hyperdrive.ContentManifestOf(manifest)?.Key : null);
        }
    }
}
