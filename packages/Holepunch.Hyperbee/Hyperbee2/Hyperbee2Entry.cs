namespace Holepunch;

/// <summary>A version of a <see cref="Hyperbee2"/>.</summary>
/// <param name="Key">The core that holds the version's root.</param>
/// <param name="Length">That core's length after the batch that made the version; 0 for the empty tree.</param>
public readonly record struct Hyperbee2Head(CoreKey Key, long Length);

/// <summary>A key and its value.</summary>
/// <param name="Core">The core that holds the key.</param>
/// <param name="Seq">The number of its block.</param>
/// <param name="Offset">Its place among the keys of that block.</param>
/// <param name="Key">The key.</param>
/// <param name="Value">The value, or the default if the key was put without one.</param>
public sealed record Hyperbee2Entry<TKey, TValue>(CoreKey Core, long Seq, int Offset, TKey Key, TValue Value)
{
    /// <summary>Whether the key was put with a value, if only an empty one.</summary>
    public bool HasValue { get; init; } = true;
}

/// <summary>A key that differs between two trees.</summary>
/// <param name="Current">Its entry in the tree that was asked, or null.</param>
/// <param name="Other">Its entry in the tree that it was compared with, or null.</param>
public sealed record Hyperbee2Difference<TKey, TValue>(Hyperbee2Entry<TKey, TValue>? Current, Hyperbee2Entry<TKey, TValue>? Other);

/// <summary>One batch in a tree's history.</summary>
/// <param name="Head">The version that it made.</param>
/// <param name="Previous">The version that it changed. Null if it started from nothing, or cleared the tree.</param>
/// <param name="BlockCount">How many blocks it appended. They are the last before the head's length.</param>
public sealed record Hyperbee2Change(Hyperbee2Head Head, Hyperbee2Head? Previous, long BlockCount);
