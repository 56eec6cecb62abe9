namespace Holepunch;

/// <summary>Where a blob lies in its core.</summary>
/// <param name="BlockOffset">Its first block.</param>
/// <param name="BlockLength">The number of its blocks.</param>
/// <param name="ByteOffset">The number of bytes before it.</param>
/// <param name="ByteLength">The size of its blocks.</param>
public readonly record struct BlobId(long BlockOffset, long BlockLength, long ByteOffset, long ByteLength)
{
    /// <summary>Whether those blocks hold not the content but a list of the blocks that do, which other blobs may share.</summary>
    public bool HasBlockMap { get; init; }

    internal long BlockEnd => BlockOffset + BlockLength;

    internal bool IsPossible =>
        (ulong)BlockOffset <= Storage.ICoreStorage.BlockLimit && (ulong)BlockLength <= (ulong)(Storage.ICoreStorage.BlockLimit - BlockOffset)
        && (ulong)ByteOffset <= Encodings.Compact.MaxValue && (ulong)ByteLength <= Encodings.Compact.MaxValue
        && (ulong)ByteLength <= (ulong)BlockLength * Hypercore.MaxBlockSize;
}

/// <summary>One block of a blob with a block map.</summary>
/// <param name="Index">Its index in the core.</param>
/// <param name="ByteLength">Its size.</param>
public readonly record struct BlobBlock(long Index, int ByteLength);
