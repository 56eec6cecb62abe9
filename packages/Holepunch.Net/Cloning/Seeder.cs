using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using System.Runtime.CompilerServices;

namespace Holepunch.Nodes;

/// <summary>Keeps all of a core, and of a drive's content beside it.</summary>
internal static class Seeder
{
    public static async IAsyncEnumerable<SeedStatus> RunAsync(HolepunchNode node, CoreKey key, Seed? encryptionKey, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var session = node.Store.Session();
        await using var sessionScope = session.ConfigureAwait(false);
        var core = await session.GetAsync(key, cancellationToken: cancellationToken).ConfigureAwait(false);
        var search = new PeerSearch(node, core, announce: true);
        await using var searchScope = search.ConfigureAwait(false);

        await core.WaitForLengthAsync(1, cancellationToken).ConfigureAwait(false);
        Hypercore[] cores = await ContentKeyAsync(session, core, encryptionKey, cancellationToken).ConfigureAwait(false) is { } contentKey
            ? [core, await session.GetAsync(contentKey, cancellationToken: cancellationToken).ConfigureAwait(false)]
            : [core];
        while (true)
        {
            await Task.WhenAll(cores.Select(each => each.UpdateAsync(cancellationToken))).ConfigureAwait(false);
            var versions = Array.ConvertAll(cores, VersionOf);
            var status = new SeedStatus(versions[0], cores.Sum(each => each.ByteLength));
            using var round = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
            var changed = cores.Select(each => each.Updated).Merge().Merge(Observable.Return(0L))
                .FirstOrDefaultAsync(_ => !cores.Select(VersionOf).SequenceEqual(versions)).ToTask(round.Token);
            var stored = Task.WhenAll(cores.Select((each, i) => each.DownloadAsync(0, versions[i].Length, round.Token)));
            try
            {
                // A newer version starts a new round, since a fork may have taken away blocks that this one waits for.
                if (await Task.WhenAny(stored, changed).ConfigureAwait(false) == stored)
                {
                    await stored.ConfigureAwait(false);
                    yield return status;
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

    // A drive that is encrypted looks like any other core, but its content's key follows from its manifest.
    private static async Task<CoreKey?> ContentKeyAsync(Corestore store, Hypercore core, Seed? encryptionKey, CancellationToken cancellationToken)
    {
        var options = new HyperdriveOptions { EncryptionKey = encryptionKey, ReadOnly = true, ReadOptions = new() { Timeout = Timeout.InfiniteTimeSpan } };
        try
        {
            var drive = await Hyperdrive.OpenAsync(store, core.Key, options, cancellationToken).ConfigureAwait(false);
            await using (drive.ConfigureAwait(false))
                return (await drive.GetBlobsAsync(cancellationToken).ConfigureAwait(false)).Core.Key;
        }
        catch (HolepunchException error) when (error.Code == DriveErrors.NotADrive)
        {
            return core.Manifest is { } manifest ? Hyperdrive.ContentManifestOf(manifest)?.Key : null;
        }
    }
}
