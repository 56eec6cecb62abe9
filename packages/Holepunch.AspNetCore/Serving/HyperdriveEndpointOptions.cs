using Microsoft.AspNetCore.StaticFiles;

namespace Holepunch;

/// <summary>How <see cref="HyperdriveEndpointExtensions"/> serves a drive.</summary>
public sealed record HyperdriveEndpointOptions
{
    /// <summary>The folder, or the one file, to serve; by default the whole drive. Neither a request nor a symbolic link leads out of it.</summary>
    /// <exception cref="DriveEntryException">It is not a path within a drive.</exception>
    public string Root { get; init => field = DrivePath.Normalize(value); } = DrivePath.Root;

    /// <summary>How long peers have to supply a file's entry or a listing, and then each block of content. Thirty seconds by default; may be infinite.</summary>
    public TimeSpan Timeout
    {
        get;
        init => field = value == System.Threading.Timeout.InfiniteTimeSpan || (value > TimeSpan.Zero && value.TotalMilliseconds <= int.MaxValue)
            ? value
            : throw new ArgumentOutOfRangeException(nameof(value), value, "A timeout is positive and at most 24 days, or infinite.");
    } = TimeSpan.FromSeconds(30);

    /// <summary>Whether a folder without an <c>index.html</c> is listed, or else is 404. True by default.</summary>
    public bool ListFolders { get; init; } = true;

    /// <summary>Whether <c>?version=N</c> reads an earlier version. False by default, because that shows files which were deleted since.</summary>
    public bool AllowEarlierVersions { get; init; }

    /// <summary>
    /// Whether browsers give the drive's pages an origin of their own, so that their scripts cannot act as the app. True by default.
    /// Turn it off for a drive that you trust and whose pages need cookies, storage, web fonts, <c>fetch</c> or modules.
    /// </summary>
    public bool Sandbox { get; init; } = true;

    /// <summary>Maps file names to content types; by default as for static files. Any other file is <c>application/octet-stream</c>.</summary>
    public IContentTypeProvider? ContentTypeProvider { get; init; }

    /// <summary>The key of an encrypted drive that is mapped by its link.</summary>
    public Seed? EncryptionKey { get; init; }
}
