namespace Holepunch;

/// <summary>A key and its value.</summary>
/// <param name="Seq">The number of the block that put it.</param>
/// <param name="Key">The key.</param>
/// <param name="Value">The value, or the default if the key was put without one.</param>
public sealed record BeeEntry<TKey, TValue>(long Seq, TKey Key, TValue Value)
{
    /// <summary>Whether the key was put with a value, if only an empty one.</summary>
    public bool HasValue { get; init; } = true;
}

/// <summary>A key that differs between two versions.</summary>
/// <param name="Current">Its entry in the version that was asked, or null.</param>
/// <param name="Other">Its entry in the version that it was compared with, or null.</param>
public sealed record BeeDifference<TKey, TValue>(BeeEntry<TKey, TValue>? Current, BeeEntry<TKey, TValue>? Other);

/// <summary>What a stretch of history holds.</summary>
public enum BeeChangeKind
{
    /// <summary>A key was put.</summary>
    Put,

    /// <summary>A key was deleted.</summary>
    Delete,

    /// <summary>The blocks are not stored here, and the read is local-only.</summary>
    Gap,
}

/// <summary>One change, or one gap, in a Hyperbee's history.</summary>
/// <param name="Kind">What happened.</param>
/// <param name="Seq">The number of the block, or of the first block of a gap.</param>
/// <param name="Count">The number of blocks: one, except for a gap.</param>
/// <param name="Entry">The key, and for a put its value. Null for a gap.</param>
public sealed record BeeChange<TKey, TValue>(BeeChangeKind Kind, long Seq, long Count, BeeEntry<TKey, TValue>? Entry);

/// <summary>A move from one version to another.</summary>
/// <param name="Version">The new version.</param>
/// <param name="PreviousVersion">The version before it that the watcher saw.</param>
/// <param name="IsTruncated">Whether the writer rewrote history meanwhile, so that the two cannot be compared.</param>
public readonly record struct BeeUpdate(long Version, long PreviousVersion, bool IsTruncated);
