namespace Holepunch;

/// <summary>A file in a <see cref="Bundlebee"/>.</summary>
/// <param name="Path">Its key, a URL path such as <c>/index.js</c>.</param>
/// <param name="Source">Its content.</param>
/// <param name="Resolutions">The path that each of its specifiers leads to.</param>
public sealed record BundlebeeEntry(string Path, ReadOnlyMemory<byte> Source, IReadOnlyDictionary<string, string> Resolutions);

/// <summary>The outcome of a write to a <see cref="Bundlebee"/>.</summary>
/// <param name="Length">What to pass to <see cref="Bundlebee.Checkout"/> for this version.</param>
/// <param name="Abi">The number in its manifest.</param>
/// <param name="Written">The paths that were new or had changed.</param>
public sealed record BundlebeeVersion(long Length, long Abi, IReadOnlyList<string> Written);

/// <summary>The values of <see cref="HolepunchException.Code"/> for a <see cref="Bundlebee"/>.</summary>
public static class BundlebeeErrors
{
    /// <summary>The ABI of a new version is not above the last one.</summary>
    public const string StaleAbi = "STALE_ABI";
}
