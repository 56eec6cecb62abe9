namespace Holepunch;

/// <summary>The version of a drive that a link names.</summary>
/// <param name="Fork">How often the writer had truncated.</param>
/// <param name="Length">The length of the drive's core.</param>
/// <param name="Hash">A hash that the link carries for applications to check.</param>
public sealed record DriveVersion(long Fork, long Length, Bytes32? Hash = null);
