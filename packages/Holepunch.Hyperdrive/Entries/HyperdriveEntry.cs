using System.Globalization;

namespace Holepunch;

/// <summary>What every <see cref="DriveEntry"/> of a Hyperdrive is.</summary>
/// <param name="Path">Its path, in normal form.</param>
public sealed record HyperdriveEntry(string Path) : DriveEntry(Path)
{
    /// <summary>The number of the block that wrote it. Of two entries, the one with the higher number is newer.</summary>
    public long Seq { get; init; }

    /// <summary>Where a file's content lies in the drive's <see cref="Hyperblobs"/>.</summary>
    public BlobId? Blob { get; init; }

    /// <inheritdoc/>
    public override string Revision => string.Create(CultureInfo.InvariantCulture, $"{Fork:x}.{Seq:x}");

    internal long Fork { get; init; }
}

/// <summary>A path whose entry differs between two versions.</summary>
/// <param name="Current">Its entry in the version that was asked, or null.</param>
/// <param name="Other">Its entry in the version that it was compared with, or null.</param>
public sealed record DriveDifference(HyperdriveEntry? Current, HyperdriveEntry? Other)
{
    /// <summary>The path.</summary>
    public string Path => (Current ?? Other)!.Path;
}
