namespace Holepunch;

/// <summary>What a mirror did, or in a dry run would do.</summary>
public sealed record MirrorResult
{
    /// <summary>The source's files and links that the mirror covered.</summary>
    public long Files { get; init; }

    /// <summary>Their size.</summary>
    public long Bytes { get; init; }

    /// <summary>Entries that the target did not have.</summary>
    public long Added { get; init; }

    /// <summary>Entries whose content or attributes were replaced.</summary>
    public long Changed { get; init; }

    /// <summary>Entries that were pruned.</summary>
    public long Removed { get; init; }

    /// <summary>Entries that were right already.</summary>
    public long Unchanged { get; init; }

    /// <summary>The size of the content that was written.</summary>
    public long BytesAdded { get; init; }

    /// <summary>The size of the content that was replaced or pruned.</summary>
    public long BytesRemoved { get; init; }

    /// <summary>What was left out on purpose: empty folders and special files of the source, and protected files that were not pruned.</summary>
    public IReadOnlyList<SkippedEntry> Skipped { get; init; } = [];

    /// <summary>What should have been copied or pruned, and was not.</summary>
    public IReadOnlyList<SkippedEntry> Failed { get; init; } = [];

    /// <summary>Whether nothing failed.</summary>
    public bool IsComplete => Failed.Count == 0;
}

/// <summary>How far a mirror or download is. What was there already counts as done, as does what failed; no number ever falls.</summary>
/// <param name="FilesDone">Files and links that are dealt with.</param>
/// <param name="FilesTotal">All files and links.</param>
/// <param name="BytesDone">Bytes that are dealt with.</param>
/// <param name="BytesTotal">All bytes.</param>
public readonly record struct MirrorProgress(long FilesDone, long FilesTotal, long BytesDone, long BytesTotal);

/// <summary>What happened to an entry of the target.</summary>
public enum MirrorChangeKind
{
    /// <summary>It was right already.</summary>
    Unchanged,

    /// <summary>It is new.</summary>
    Added,

    /// <summary>Its content or attributes were replaced.</summary>
    Changed,

    /// <summary>It was pruned.</summary>
    Removed,
}

/// <summary>One entry of a mirror.</summary>
/// <param name="Kind">What happened.</param>
/// <param name="Path">The entry.</param>
/// <param name="BytesAdded">The size of the content that was written.</param>
/// <param name="BytesRemoved">The size of the content that was replaced or pruned.</param>
public readonly record struct MirrorChange(MirrorChangeKind Kind, string Path, long BytesAdded, long BytesRemoved);
