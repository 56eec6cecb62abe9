using System.Runtime.CompilerServices;
using Holepunch.Blobs;

namespace Holepunch.Drives;

/// <summary>Turns the records of one view of a drive's tree into entries and content, trusting none of them.</summary>
/// <param name="Cores">The drive.</param>
/// <param name="Files">The view's part of the tree.</param>
/// <param name="Options">How to wait for peers.</param>
internal sealed record EntryReader(DriveCores Cores, FileTree Files, ReadOptions Options)
{
    private const int MaxMapsInFlight = 256;

    public bool IsCheckout { get; init; }

    /// <summary>The fork of a checkout, if it was known when that was made.</summary>
    public long? PinnedFork { get; init; }

    public long Fork => PinnedFork ?? Cores.Core.Fork;

    /// <summary>Waits until the core is known to be a drive.</summary>
    public ValueTask<Hyperblobs> BlobsAsync(CancellationToken cancellationToken) => Cores.BlobsAsync(Options, cancellationToken);

    public async ValueTask<HyperdriveEntry?> GetAsync(string path, CancellationToken cancellationToken)
    {
        path = DrivePath.Normalize(path);
        await BlobsAsync(cancellationToken).ConfigureAwait(false);
        return path == DrivePath.Root ? null : await DecodeAsync(path, await Files.GetAsync(PathKeys.Of(path), cancellationToken).ConfigureAwait(false), cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask<HyperdriveEntry?> DecodeAsync(string path, FileRecord? record, CancellationToken cancellationToken)
    {
        var entry = record is null ? null : EntryJson.Decode(path, record.Seq, Fork, record.Value);
        return entry is { Blob.HasBlockMap: true } ? entry with { Length = (await LayoutAsync(entry, cancellationToken).ConfigureAwait(false))!.Length } : entry;
    }

    /// <summary>Gives the entry, the reason why there is none, or neither if it is ignored.</summary>
    public async Task<(HyperdriveEntry? Entry, SkippedEntry? Problem)> TryDecodeAsync(FileRecord record, ListOptions options, CancellationToken cancellationToken)
    {
        var (path, isValid) = PathKeys.Read(record.Key);
        if (!isValid)
            return (null, new(path, DriveErrors.InvalidPath, "It is not a path within a drive."));

        try
        {
            return (options.Ignores(path) ? null : await DecodeAsync(path, record, cancellationToken).ConfigureAwait(false), null);
        }
        catch (DriveEntryException error)
        {
            return (null, error.Entry);
        }
    }

    /// <summary>Null for an entry without content.</summary>
    public async ValueTask<BlobLayout?> LayoutAsync(DriveEntry entry, CancellationToken cancellationToken)
    {
        var blob = (entry as HyperdriveEntry ?? throw new ArgumentException("The entry did not come from a Hyperdrive.", nameof(entry))).Blob;
        return blob is { } id ? await BlobLayout.LoadAsync((await BlobsAsync(cancellationToken).ConfigureAwait(false)).Core, id, entry.Path, Options, cancellationToken).ConfigureAwait(false) : null;
    }

    public async ValueTask<Stream> OpenAsync(DriveEntry entry, CancellationToken cancellationToken)
    {
        if (entry.Kind != DriveEntryKind.File)
            throw new DriveEntryException(entry.Path, DriveErrors.EntryNotFound, "It is a link, not a file.");

        var blobs = await BlobsAsync(cancellationToken).ConfigureAwait(false);
        return await LayoutAsync(entry, cancellationToken).ConfigureAwait(false) is { } layout ? new BlobReadStream(blobs.Core, layout, entry.Path, Options) : new MemoryStream([], writable: false);
    }

    public IAsyncEnumerable<HyperdriveEntry> ListAsync(BeeRange<ReadOnlyMemory<byte>> range, ListOptions options, CancellationToken cancellationToken) =>
        ListAsync(Files.ReadAsync(range, CancellationToken.None), options, cancellationToken);

    /// <summary>Decodes records in order, fetching many block maps at once.</summary>
    public async IAsyncEnumerable<HyperdriveEntry> ListAsync(IAsyncEnumerable<FileRecord> records, ListOptions options, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await BlobsAsync(cancellationToken).ConfigureAwait(false);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var pending = new Queue<Task<(HyperdriveEntry? Entry, SkippedEntry? Problem)>>();
        try
        {
            await foreach (var record in records.WithCancellation(cancellationToken).ConfigureAwait(false))
            {
                pending.Enqueue(TryDecodeAsync(record, options, stop.Token));
                while (pending.TryPeek(out var oldest) && (oldest.IsCompleted || pending.Count > MaxMapsInFlight))
                {
                    if (Report(await pending.Dequeue().ConfigureAwait(false), options) is { } entry)
                        yield return entry;
                }
            }

            while (pending.TryDequeue(out var oldest))
            {
                if (Report(await oldest.ConfigureAwait(false), options) is { } entry)
                    yield return entry;
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }
    }

    /// <summary>A side that is malformed counts as absent.</summary>
    public async IAsyncEnumerable<DriveDifference> DiffAsync(long otherVersion, string folder, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await BlobsAsync(cancellationToken).ConfigureAwait(false);
        var everything = new ListOptions();
        await foreach (var (current, other) in Files.DiffAsync(otherVersion, PathKeys.Beneath(folder), cancellationToken).ConfigureAwait(false))
        {
            var difference = new DriveDifference(await SideAsync(current).ConfigureAwait(false), await SideAsync(other).ConfigureAwait(false));
            if (difference is not (null, null))
                yield return difference;
        }

        async ValueTask<HyperdriveEntry?> SideAsync(FileRecord? record) =>
            record is null ? null : (await TryDecodeAsync(record, everything, cancellationToken).ConfigureAwait(false)).Entry;
    }

    private static HyperdriveEntry? Report((HyperdriveEntry? Entry, SkippedEntry? Problem) result, ListOptions options)
    {
        if (result.Problem is { } problem)
            options.Skip(problem);
        return result.Entry;
    }
}
