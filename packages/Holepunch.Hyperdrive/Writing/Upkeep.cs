using Holepunch.Blobs;

namespace Holepunch.Drives;

/// <summary>Takes things out of a drive's storage: local copies of content, whole versions, or everything.</summary>
internal static class Upkeep
{
    /// <summary>Takes a reader that is local-only.</summary>
    public static async Task<long> ClearAsync(EntryReader reader, string path, CancellationToken cancellationToken)
    {
        try
        {
            await reader.BlobsAsync(cancellationToken).ConfigureAwait(false);
            return await reader.Files.GetAsync(PathKeys.Of(path), cancellationToken).ConfigureAwait(false) is { } record
                && BlobOf(record) is { } blob && reader.Cores.DeletableBlobs is { } blobs
                ? await blobs.ClearAsync(blob, cancellationToken).ConfigureAwait(false)
                : 0;
        }
        catch (HolepunchException error) when (error.Code == HolepunchErrors.BlockNotAvailable)
        {
            return 0;
        }
    }

    public static async Task<long> ClearAllAsync(DriveCores cores, CancellationToken cancellationToken) =>
        await StoredContentAsync(cores, cancellationToken).ConfigureAwait(false) is { } content ? await content.ClearAsync(0, content.Length).ConfigureAwait(false) : 0;

    /// <summary>Takes a reader that is local-only.</summary>
    public static async Task<long> CollectAsync(EntryReader reader, CancellationToken cancellationToken)
    {
        await reader.BlobsAsync(cancellationToken).ConfigureAwait(false);
        if (reader.Cores.DeletableBlobs?.Core is not { Length: > 0 } content)
            return 0;

        // Content that a writer has appended but not yet given an entry looks unused.
        using var turn = await content.LockAsync(cancellationToken).ConfigureAwait(false);
        using var marking = CoreMarking.Start(content);
        // Records, not a listing, since that passes over keys which are no paths here but may be elsewhere.
        await foreach (var record in reader.Files.ReadAsync(null, cancellationToken).ConfigureAwait(false))
        {
            if (BlobOf(record) is not { } blob)
                continue;

            var layout = await BlobLayout.LoadAsync(content, blob, PathKeys.Read(record.Key).Path, ReadOptions.Local, cancellationToken).ConfigureAwait(false);
            // Otherwise an earlier version may be the only whole one left.
            if (content.KeyPair is null && !layout.IsStoredIn(content))
                throw new HolepunchException(HolepunchErrors.BlockNotAvailable, $"The latest version of the drive {reader.Cores.Core.Key} is not stored in full. Download it before collecting.");
            foreach (var (start, end) in layout.Ranges().Append((blob.BlockOffset, blob.BlockEnd)))
                marking.Mark(start, end);
        }

        return await marking.SweepAsync().ConfigureAwait(false);
    }

    /// <summary>Files that were deleted by that version count too: earlier versions still point at their content.</summary>
    public static async Task<long> BlobsLengthAsync(EntryReader reader, long? version, CancellationToken cancellationToken)
    {
        await reader.BlobsAsync(cancellationToken).ConfigureAwait(false);
        var files = reader.Files.Checkout(version ?? reader.Files.Version);
        await using var scope = files.ConfigureAwait(false);
        long length = 0;
        await foreach (var change in files.HistoryAsync(null, cancellationToken).ConfigureAwait(false))
        {
            if (change.Kind == BeeChangeKind.Gap)
                throw new HolepunchException(HolepunchErrors.BlockNotAvailable, $"Block {change.Seq} of the drive {reader.Cores.Core.Key} is not stored here, and the read is local-only.");
            if (change is { Kind: BeeChangeKind.Put, Entry: { } record })
                length = Math.Max(length, BlobOf(record)?.BlockEnd ?? 0);
        }

        return length;
    }

    public static async Task TruncateAsync(EntryReader reader, long version, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(version, 1);
        var (tree, content) = (reader.Cores.Core, (await DriveEditor.WritableBlobsAsync(reader, cancellationToken).ConfigureAwait(false)).Core);
        using var contentTurn = await content.LockAsync(cancellationToken).ConfigureAwait(false);
        using var treeTurn = await tree.LockAsync(cancellationToken).ConfigureAwait(false);
        var contentLength = await BlobsLengthAsync(reader, version, cancellationToken).ConfigureAwait(false);

        // Entries first: a crash between the two leaves unused content, never entries without theirs.
        if (version < tree.Length)
            await tree.TruncateAsync(version).ConfigureAwait(false);
        if (contentLength < content.Length)
            await content.TruncateAsync(contentLength).ConfigureAwait(false);
    }

    public static async Task PurgeAsync(DriveCores cores)
    {
        // The content goes first: only the header says which core that is, should this have to be repeated.
        if (await StoredContentAsync(cores, CancellationToken.None).ConfigureAwait(false) is { } content)
            await content.PurgeAsync().ConfigureAwait(false);
        await cores.Core.PurgeAsync().ConfigureAwait(false);
        await cores.DisposeAsync().ConfigureAwait(false);
    }

    private static async ValueTask<Hypercore?> StoredContentAsync(DriveCores cores, CancellationToken cancellationToken)
    {
        if (cores.Core.Has(0))
            await cores.BlobsAsync(ReadOptions.Local, cancellationToken).ConfigureAwait(false);
        return cores.DeletableBlobs?.Core;
    }

    private static BlobId? BlobOf(FileRecord record) => EntryJson.Decode(PathKeys.Read(record.Key).Path, record.Seq, 0, record.Value).Blob;
}
