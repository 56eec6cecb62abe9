namespace Holepunch;

/// <summary>A block that went to or came from a peer.</summary>
/// <param name="Index">The block's index.</param>
/// <param name="Size">Its size on the wire, in bytes.</param>
/// <param name="Peer">The other side.</param>
public readonly record struct BlockTransfer(long Index, int Size, PublicKey Peer);

/// <summary>The start of a new fork.</summary>
/// <param name="Length">How many blocks of the old history remain.</param>
/// <param name="Fork">The new fork's number.</param>
public readonly record struct CoreTruncation(long Length, long Fork);

/// <summary>Proof that a writer signed a history which differs from the one stored here, in the same fork.</summary>
/// <param name="Length">A length at which the two differ.</param>
/// <param name="Fork">The fork.</param>
/// <param name="Peer">The peer that holds the other history.</param>
public sealed record CoreConflict(long Length, long Fork, PublicKey Peer);

/// <summary>A core's traffic while it has been in use.</summary>
/// <param name="BlocksDownloaded">Blocks that were verified and stored.</param>
/// <param name="BytesDownloaded">Their size.</param>
/// <param name="BlocksUploaded">Blocks that were sent.</param>
/// <param name="BytesUploaded">Their size.</param>
/// <param name="ProofsRejected">Answers that failed verification.</param>
public readonly record struct CoreStatistics(long BlocksDownloaded, long BytesDownloaded, long BlocksUploaded, long BytesUploaded, long ProofsRejected);
