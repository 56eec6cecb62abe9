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

/// <summary>A core's traffic since its store was opened.</summary>
/// <param name="BlocksDownloaded">Blocks that were verified and stored.</param>
/// <param name="BytesDownloaded">Their size.</param>
/// <param name="BlocksUploaded">Blocks that were sent.</param>
/// <param name="BytesUploaded">Their size.</param>
/// <param name="ProofsRejected">Answers that failed verification.</param>
public readonly record struct CoreStatistics(long BlocksDownloaded, long BytesDownloaded, long BlocksUploaded, long BytesUploaded, long ProofsRejected);
