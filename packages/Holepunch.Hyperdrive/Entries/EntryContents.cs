using System.Runtime.CompilerServices;
using Holepunch.Blobs;

namespace Holepunch.Drives;

/// <summary>Work on the content of many entries at once: fetching it, and telling whether it is here.</summary>
internal static class EntryContents
{
    /// <summary>The file or link at a path, or else all beneath it.</summary>
    public static async IAsyncEnumerable<HyperdriveEntry> AtOrBeneathAsync(this EntryReader reader, string path, ListOptions options, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        if (await reader.GetAsync(path, cancellationToken).ConfigureAwait(false) is { } single)
        {
            yield return single;
            yield break;
        }

        await foreach (var entry in reader.ListAsync(PathKeys.Beneath(path), options, cancellationToken).ConfigureAwait(false))
            yield return entry;
    }

    /// <summary>Yields entries in the order of their blocks, which is the order in which the download behind it brings them.</summary>
    public static async IAsyncEnumerable<DriveEntry> PrefetchAsync(this EntryReader reader, IReadOnlyList<DriveEntry> entries, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var core = (await reader.BlobsAsync(cancellationToken).ConfigureAwait(false)).Core;

        // By their ends, so that one which claims blocks that nobody has holds up no other.
        var ordered = entries.OrderBy(static entry => (entry as HyperdriveEntry)?.Blob?.BlockEnd ?? -1).ToList();
        var missing = new List<BlobLayout>();
        foreach (var entry in reader.Options.LocalOnly || (core.IsWritable && core.ContiguousLength == core.Length) ? [] : ordered)
        {
            try
            {
                if (await reader.LayoutAsync(entry, cancellationToken).ConfigureAwait(false) is { } layout)
                    missing.Add(layout);
            }
            catch (DriveEntryException)
            {
                // It fails by itself when it is read.
            }
        }

        var prefetch = new BlobPrefetch(core, missing);
        await using var scope = prefetch.ConfigureAwait(false);
        foreach (var entry in ordered)
            yield return entry;
    }

    public static async Task DownloadAsync(this EntryReader reader, IAsyncEnumerable<HyperdriveEntry> entries, IProgress<MirrorProgress>? progress, CancellationToken cancellationToken)
    {
        var core = (await reader.BlobsAsync(cancellationToken).ConfigureAwait(false)).Core;
        if (reader is { IsCheckout: false, Options.LocalOnly: false })
            await reader.Cores.Core.UpdateAsync(cancellationToken).ConfigureAwait(false);

        var blobs = new List<BlobLayout?>();
        await foreach (var entry in entries.ConfigureAwait(false))
            blobs.Add(await reader.LayoutAsync(entry, cancellationToken).ConfigureAwait(false));
        await new BlobDownload(core, reader.Options, progress).RunAsync(blobs, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Takes a reader that is local-only.</summary>
    public static async Task<bool> HasAsync(this EntryReader reader, string path, CancellationToken cancellationToken)
    {
        try
        {
            var (core, exists) = ((await reader.BlobsAsync(cancellationToken).ConfigureAwait(false)).Core, false);
            await foreach (var entry in reader.AtOrBeneathAsync(path, new(), cancellationToken).ConfigureAwait(false))
            {
                exists = true;
                if (await reader.LayoutAsync(entry, cancellationToken).ConfigureAwait(false) is { } layout && !layout.IsStoredIn(core))
                    return false;
            }

            return exists;
        }
        catch (HolepunchException error) when (error.Code == HolepunchErrors.BlockNotAvailable)
        {
            return false;
        }
    }
}
