namespace Holepunch;

/// <summary>What a clone did.</summary>
/// <param name="Version">The version that the folder now shows.</param>
/// <param name="Changes">What was written, kept and removed, and what could not be.</param>
/// <param name="BytesDownloaded">How much came from peers, the list of files included.</param>
public sealed record CloneResult(DriveVersion Version, MirrorResult Changes, long BytesDownloaded);
