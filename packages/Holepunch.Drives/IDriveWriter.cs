namespace Holepunch.Drives;

/// <summary>
/// For drives: how a mirror writes many entries in a row. A <see cref="DriveEntryException"/> fails one entry and leaves
/// the writer usable; any other error ends the mirror. For one caller at a time.
/// </summary>
public interface IDriveWriter : IAsyncDisposable
{
    /// <summary>Writes a file or link, and returns the entry that the drive now has.</summary>
    /// <param name="entry">The path and attributes. Its length is only a hint.</param>
    /// <param name="content">Null for a link, and for a file that keeps the content of <paramref name="replaced"/>.</param>
    /// <param name="replaced">What the drive listed at this path. A drive that others can edit checks that it is still there.</param>
    /// <param name="cancellationToken">Gives up this entry.</param>
    ValueTask<DriveEntry> PutAsync(DriveEntry entry, Stream? content, DriveEntry? replaced, CancellationToken cancellationToken);

    /// <summary>Deletes an entry that the drive listed.</summary>
    ValueTask DeleteAsync(DriveEntry entry, CancellationToken cancellationToken);

    /// <summary>Stores all that was written so far. What is not flushed may be lost on disposal.</summary>
    ValueTask FlushAsync();
}
