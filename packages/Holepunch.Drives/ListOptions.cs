namespace Holepunch;

/// <summary>Says whether to leave out a path. Leaving out a folder leaves out all beneath it.</summary>
/// <param name="path">The path within the drive.</param>
/// <param name="isFolder">Whether it is a folder.</param>
public delegate bool IgnoreRule(string path, bool isFolder);

/// <summary>What a listing leaves out, and whom it tells.</summary>
public sealed record ListOptions
{
    /// <summary>What to leave out without a word.</summary>
    public IgnoreRule? Ignore { get; init; }

    /// <summary>
    /// Told of what cannot be listed as an entry, such as a socket or a malformed path. Without it these are left out,
    /// except that something unreadable ends the listing with an error.
    /// </summary>
    public Action<SkippedEntry>? OnSkipped { get; init; }

    /// <summary>For drives: whether <see cref="Ignore"/> leaves out a path or any folder above it.</summary>
    public bool Ignores(string path, bool isFolder = false)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (Ignore is null || path is "" or DrivePath.Root)
            return false;

        for (var end = path.IndexOf('/', 1); end > 0; end = path.IndexOf('/', end + 1))
        {
            if (Ignore(path[..end], isFolder: true))
                return true;
        }

        return Ignore(path, isFolder);
    }

    /// <summary>For drives: passes something over, in the way that <see cref="OnSkipped"/> describes.</summary>
    public void Skip(SkippedEntry entry)
    {
        ArgumentNullException.ThrowIfNull(entry);
        if (OnSkipped is not null)
            OnSkipped(entry);
        else if (entry.Code == DriveErrors.Inaccessible)
            throw new DriveEntryException(entry.Path, entry.Code, entry.Reason);
    }
}
