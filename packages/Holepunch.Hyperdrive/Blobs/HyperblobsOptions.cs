namespace Holepunch;

/// <summary>How <see cref="Hyperblobs"/> writes and reads.</summary>
public sealed record HyperblobsOptions
{
    /// <summary>The size of the blocks that a blob is cut into, at most 4 MiB. The default is 64 KiB.</summary>
    public int BlockSize
    {
        get;
        init => field = value is > 0 and <= 4 << 20 ? value : throw new ArgumentOutOfRangeException(nameof(BlockSize), value, "A block size is from 1 byte to 4 MiB.");
    } = Hyperblobs.DefaultBlockSize;

    /// <summary>
    /// Cuts blobs by their content, into blocks of about that size, and stores no block twice for a blob and the one that it
    /// replaces. A blob that shares blocks has a block map, which the previous JavaScript generation cannot read.
    /// </summary>
    public bool Deduplicate { get; init; }

    /// <summary>How reads wait for peers; by default as the core's do.</summary>
    public ReadOptions? ReadOptions { get; init; }
}
