namespace Holepunch.Bees;

/// <summary>A decoded node or block. It is its own entry in a <see cref="ClockCache{TPlace}"/>, which so adds no objects for the collector to trace.</summary>
internal abstract class CacheItem<TPlace>
    where TPlace : struct, IEquatable<TPlace>
{
    public TPlace At { get; set; }

    /// <summary>Roughly the bytes that it keeps alive.</summary>
    public long Weight { get; set; }

    public bool IsCached { get; set; }

    public bool WasUsed { get; set; }

    public CacheItem<TPlace>? NextInBucket { get; set; }

    /// <summary>Lets go of what is cheap to read again, as a step before eviction, and lowers <see cref="Weight"/> to match.</summary>
    /// <returns>False if there was nothing.</returns>
    public virtual bool TryLighten() => false;
}
