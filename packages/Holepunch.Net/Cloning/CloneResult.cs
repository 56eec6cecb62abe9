namespace Holepunch;

/// <summary>What a clone did.</summary>
/// <param name="Version">The version that the folder now shows.</param>
/// <param name="Changes">What was written, kept and removed, and what could not be.</param>
/// <param name="BytesDownloaded">How much came from peers, the list of files included.</param>
public sealed record CloneResult(DriveVersion Version, MirrorResult Changes, long BytesDownloaded);

/// <summary>A version that a seeder now holds in full, with all before it that its peers still have.</summary>
/// <param name="Version">The version.</param>
/// <param name="Bytes">The size of its blocks, a drive's content included.</param>
public sealed record SeedStatus(DriveVersion Version, long Bytes);
