namespace Holepunch.Drives;

/// <summary>Moves entries to other paths within a batch. Their content stays where it is.</summary>
internal static class Renaming
{
    public static async ValueTask<int> MoveAsync(FileBatch batch, string from, string to, CancellationToken cancellationToken)
    {
        (from, to) = (DrivePath.NormalizeEntry(from), DrivePath.NormalizeEntry(to));
        var (fromKey, toKey) = (PathKeys.Of(from), PathKeys.Of(to));
        var moved = await batch.ReadAsync(PathKeys.Beneath(from), cancellationToken).ToListAsync(cancellationToken).ConfigureAwait(false);
        var isFolder = moved.Count > 0;
        if (await batch.GetAsync(fromKey, cancellationToken).ConfigureAwait(false) is { } file)
            moved.Add(file);
        if (moved.Count == 0)
            throw new DriveEntryException(from, DriveErrors.EntryNotFound, "There is no such file or folder.");
        if (from == to)
            return 0;

        await RequireRoomAsync(batch, from, to, isFolder, cancellationToken).ConfigureAwait(false);
        foreach (var record in moved)
        {
            await batch.DeleteAsync(record.Key, null, cancellationToken).ConfigureAwait(false);
            await batch.PutAsync((byte[])[.. toKey.Span, .. record.Key.Span[fromKey.Length..]], record.Value, null, cancellationToken).ConfigureAwait(false);
        }

        return moved.Count;
    }

    /// <summary>As on disk: a file may replace a file, and nothing else may be replaced.</summary>
    private static async ValueTask RequireRoomAsync(FileBatch batch, string from, string to, bool isFolder, CancellationToken cancellationToken)
    {
        if (DrivePath.IsWithin(to, from))
            throw new DriveEntryException(to, DriveErrors.PathBlocked, "It lies within what is being moved.");
        if (await batch.ReadAsync(PathKeys.Beneath(to) with { Limit = 1 }, cancellationToken).AnyAsync(cancellationToken).ConfigureAwait(false))
            throw new DriveEntryException(to, DriveErrors.PathBlocked, "A folder with something in it is in its place.");

        for (var folder = isFolder ? to : DrivePath.Parent(to); folder != DrivePath.Root; folder = DrivePath.Parent(folder))
        {
            if (await batch.GetAsync(PathKeys.Of(folder), cancellationToken).ConfigureAwait(false) is not null)
                throw new DriveEntryException(to, DriveErrors.PathBlocked, "A file or link is where a folder should be.");
        }
    }
}
