namespace Holepunch.Bees;

/// <summary>
/// Items up to a number of bytes. Changes take turns, and make room by sweeping round the buckets, sparing what was used
/// since the last visit. Lookups take no lock, so one that races with a change may miss.
/// </summary>
internal sealed class ClockCache<TPlace>(long budget)
    where TPlace : struct, IEquatable<TPlace>
{
    private const int MaxBuckets = 1 << 26;

    private readonly Lock _gate = new();
    private Bucket[] _buckets = new Bucket[16];
    private int _count;
    private int _hand;

    public long Weight { get; private set; }

    public CacheItem<TPlace>? Find(TPlace place)
    {
        var item = Peek(place);
        item?.WasUsed = true;
        return item;
    }

    /// <summary>Replaces whatever is at the item's place.</summary>
    public void Add(CacheItem<TPlace> item)
    {
        lock (_gate)
        {
            if (Peek(item.At) is { } earlier)
                Drop(earlier);
            if (item.Weight > budget / 2)
                return;

            Evict(budget - item.Weight);
            if (++_count > _buckets.Length && _buckets.Length < MaxBuckets)
                DoubleBuckets();
            Insert(item, _buckets);
            (item.IsCached, Weight) = (true, Weight + item.Weight);
        }
    }

    public void Grow(CacheItem<TPlace> item, long weight)
    {
        lock (_gate)
        {
            item.Weight += weight;
            Weight += item.IsCached ? weight : 0;
            if (item.Weight > budget / 2)
                Drop(item);
            Evict(budget);
        }
    }

    public void Remove(CacheItem<TPlace> item)
    {
        lock (_gate)
            Drop(item);
    }

    public void ShrinkTo(long weight)
    {
        if (Weight <= weight)
            return;
        lock (_gate)
            Evict(weight);
    }

    private static ref CacheItem<TPlace>? FirstAt(TPlace place, Bucket[] buckets) => ref buckets[place.GetHashCode() & (buckets.Length - 1)].First;

    private static void Insert(CacheItem<TPlace> item, Bucket[] buckets)
    {
        ref var first = ref FirstAt(item.At, buckets);
        item.NextInBucket = first;
        Volatile.Write(ref first, item);
    }

    private CacheItem<TPlace>? Peek(TPlace place)
    {
        var item = Volatile.Read(ref FirstAt(place, _buckets));
        while (item is not null && !item.At.Equals(place))
            item = item.NextInBucket;
        return item;
    }

    private void Evict(long limit)
    {
        // Readers could mark items as fast as the hand clears them, so it spares none after a full round.
        for (var chances = _count; Weight > limit && _count > 0; _hand++)
        {
            for (CacheItem<TPlace>? item = _buckets[_hand & (_buckets.Length - 1)].First, next; item is not null && Weight > limit; item = next)
            {
                next = item.NextInBucket;
                if (item.WasUsed && chances-- > 0)
                    item.WasUsed = false;
                else if (!TryLighten(item))
                    Drop(item);
            }
        }
    }

    private bool TryLighten(CacheItem<TPlace> item)
    {
        var before = item.Weight;
        var isLighter = item.TryLighten();
        Weight += item.Weight - before;
        return isLighter;
    }

    private void Drop(CacheItem<TPlace> item)
    {
        if (!item.IsCached)
            return;

        ref var first = ref FirstAt(item.At, _buckets);
        if (first == item)
            first = item.NextInBucket;
        else
            Before(item, first!).NextInBucket = item.NextInBucket;
        (item.IsCached, item.NextInBucket, Weight, _count) = (false, null, Weight - item.Weight, _count - 1);

        static CacheItem<TPlace> Before(CacheItem<TPlace> item, CacheItem<TPlace> earlier) => earlier.NextInBucket == item ? earlier : Before(item, earlier.NextInBucket!);
    }

    private void DoubleBuckets()
    {
        var larger = new Bucket[2 * _buckets.Length];
        foreach (var bucket in _buckets)
        {
            for (CacheItem<TPlace>? item = bucket.First, next; item is not null; item = next)
            {
                next = item.NextInBucket;
                Insert(item, larger);
            }
        }

        Volatile.Write(ref _buckets, larger);
    }

    // An array of structs is written without a check of the element's type.
    private struct Bucket
    {
        public CacheItem<TPlace>? First;
    }
}
