namespace Holepunch.AspNetCore;

/// <summary>What a path leads to, after symbolic links: a file, or else a folder.</summary>
/// <param name="Path">Where it is in the drive.</param>
/// <param name="File">Null for a folder.</param>
internal sealed record DriveTarget(string Path, DriveEntry? File)
{
    private const int MaxLinks = 16;

    // Each name of a missing path costs a lookup, in case it is a link to a folder.
    private const int MaxLinkDepth = 32;

    /// <summary>Null if the path leads to nothing, in a circle, or out of <paramref name="root"/>.</summary>
    public static async Task<DriveTarget?> FindAsync(Hyperdrive drive, string path, string root, CancellationToken cancellationToken)
    {
        for (var links = 0; links <= MaxLinks && DrivePath.IsWithin(path, root); links++)
        {
            if (await FindFileAsync(drive, path, root, cancellationToken).ConfigureAwait(false) is { } file)
                return new(file.Path, file);
            if (path == DrivePath.Root || await drive.ReadFolderAsync(path, cancellationToken).AnyAsync(cancellationToken).ConfigureAwait(false))
                return new(path, null);
            if (await FindLinkOnAsync(drive, path, cancellationToken).ConfigureAwait(false) is not { LinkTarget: { } target } link)
                break;

            path = DrivePath.Normalize((target.StartsWith('/') ? target : $"{DrivePath.Parent(link.Path)}/{target}") + path[link.Path.Length..]);
        }

        return null;
    }

    public static async Task<DriveEntry?> FindFileAsync(Hyperdrive drive, string path, string root, CancellationToken cancellationToken) =>
        await drive.ResolveAsync(path, cancellationToken).ConfigureAwait(false) is { } file && DrivePath.IsWithin(file.Path, root) ? file : null;

    private static async Task<DriveEntry?> FindLinkOnAsync(Hyperdrive drive, string path, CancellationToken cancellationToken)
    {
        var walked = DrivePath.Root;
        foreach (var name in path[1..].Split('/', MaxLinkDepth))
        {
            walked = DrivePath.Join(walked, name);
            if (await drive.GetEntryAsync(walked, cancellationToken).ConfigureAwait(false) is { Kind: DriveEntryKind.Symlink } link)
                return link;
        }

        return null;
    }
}
