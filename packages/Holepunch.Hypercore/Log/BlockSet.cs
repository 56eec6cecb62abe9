using System.Numerics;
using System.Runtime.InteropServices;

namespace Holepunch.Cores;

/// <summary>
/// A set of block indexes: an unbroken prefix, which costs nothing, and pages of bits beyond it.
/// Bits below the prefix mean nothing. Owned by the core's lock.
/// </summary>
/// <param name="maxPages">Blocks that would need more pages than this are left out, which bounds what a peer can claim.</param>
internal sealed class BlockSet(int maxPages = int.MaxValue)
{
    public const int PageBits = 8192;
    public const long None = long.MaxValue;
    private const int PageWords = PageBits / 64;

    // Shared by every full page, and copied before a change.
    private static readonly ulong[] Full = [.. Enumerable.Repeat(ulong.MaxValue, PageWords)];

    private readonly List<long> _numbers = [];
    private readonly List<ulong[]> _pages = [];

    /// <summary>The first block that is not in the set.</summary>
    public long Prefix { get; private set; }

    /// <summary>If set, collects the numbers of pages that change.</summary>
    public HashSet<long>? ChangedPages { get; set; }

    public static BlockSet Load(long prefix, IEnumerable<KeyValuePair<long, byte[]>> pages)
    {
        var set = new BlockSet { Prefix = prefix };
        foreach (var (number, bits) in pages)
        {
            set._numbers.Add(number);
            set._pages.Add(MemoryMarshal.Cast<byte, ulong>(bits).ToArray());
        }

        return set;
    }

    public BlockSet Clone() => Load(Prefix, _numbers.Select(number => KeyValuePair.Create(number, PageBytes(number)!)));

    /// <summary>A page as little-endian bits, or null if it holds nothing beyond the prefix.</summary>
    public byte[]? PageBytes(long number)
    {
        var position = _numbers.BinarySearch(number);
        if (position < 0)
            return null;

        var page = _pages[position].ToArray();
        SetBits(page, 0, (int)Math.Clamp(Prefix - number * PageBits, 0, PageBits), true);
        return MemoryMarshal.AsBytes<ulong>(page).ToArray();
    }

    public bool Contains(long index)
    {
        if (index < Prefix)
            return index >= 0;

        var position = _numbers.BinarySearch(index / PageBits);
        return position >= 0 && (_pages[position][index % PageBits / 64] >> (int)(index % 64) & 1) != 0;
    }

    public bool ContainsAll(long start, long end) => NextAbsent(start) >= end;

    /// <summary>The first block in the set at or after <paramref name="from"/>, or <see cref="None"/>.</summary>
    public long NextPresent(long from)
    {
        if (from < Prefix)
            return from;

        for (var position = PositionFrom(from / PageBits); position < _numbers.Count; position++)
        {
            var pageStart = _numbers[position] * PageBits;
            var bit = FindBit(_pages[position], (int)Math.Max(0, from - pageStart), true);
            if (bit < PageBits)
                return pageStart + bit;
        }

        return None;
    }

    public long NextAbsent(long from)
    {
        from = Math.Max(from, Prefix);
        for (var position = PositionFrom(from / PageBits); position < _numbers.Count && _numbers[position] == from / PageBits; position++)
            from = _numbers[position] * PageBits + FindBit(_pages[position], (int)(from % PageBits), false);
        return from;
    }

    public long Count(long start, long end) => Runs(start, end).Sum(run => run.End - run.Start);

    /// <summary>The unbroken runs of blocks within a range.</summary>
    public IEnumerable<(long Start, long End)> Runs(long start, long end)
    {
        while ((start = NextPresent(start)) < end)
            yield return (start, start = Math.Min(NextAbsent(start), end));
    }

    public void Add(long start, long end)
    {
        if (start > Prefix)
        {
            Fill(start, end);
            return;
        }

        Prefix = NextAbsent(end);
        var covered = PositionFrom(Prefix / PageBits);
        // The page that the prefix ends in is needed only if it has bits beyond.
        if (covered < _numbers.Count && _numbers[covered] == Prefix / PageBits && FindBit(_pages[covered], (int)(Prefix % PageBits), true) == PageBits)
            covered++;
        RemovePages(0, covered);
    }

    public void Remove(long start, long end)
    {
        if (start >= end)
            return;

        var oldPrefix = Prefix;
        Prefix = Math.Min(Prefix, start);
        for (var position = PositionFrom((end - 1) / PageBits + 1) - 1; position >= 0 && _numbers[position] >= start / PageBits; position--)
        {
            var page = Edit(position, start, end, false);
            if (!page.AsSpan().ContainsAnyExcept(0UL))
                RemovePages(position, 1);
        }

        Fill(end, oldPrefix);
    }

    private static int FindBit(ulong[] page, int from, bool value)
    {
        for (var word = from / 64; word < PageWords; word++)
        {
            var bits = (value ? page[word] : ~page[word]) & (word == from / 64 ? ulong.MaxValue << from : ulong.MaxValue);
            if (bits != 0)
                return word * 64 + BitOperations.TrailingZeroCount(bits);
        }

        return PageBits;
    }

    private static void SetBits(ulong[] page, int start, int end, bool value)
    {
        while (start < end)
        {
            var count = Math.Min(end - start, 64 - start % 64);
            var mask = ulong.MaxValue >> (64 - count) << start;
            page[start / 64] = value ? page[start / 64] | mask : page[start / 64] & ~mask;
            start += count;
        }
    }

    private int PositionFrom(long number)
    {
        var position = _numbers.BinarySearch(number);
        return position >= 0 ? position : ~position;
    }

    private void Fill(long start, long end)
    {
        for (var number = start / PageBits; start < end && number * PageBits < end; number++)
        {
            var position = _numbers.BinarySearch(number);
            if (position < 0)
            {
                if (_numbers.Count >= maxPages)
                    return;

                position = ~position;
                _numbers.Insert(position, number);
                _pages.Insert(position, start <= number * PageBits && (number + 1) * PageBits <= end ? Full : new ulong[PageWords]);
                ChangedPages?.Add(number);
            }

            if (_pages[position] != Full)
                Edit(position, start, end, true);
        }
    }

    private ulong[] Edit(int position, long start, long end, bool value)
    {
        if (_pages[position] == Full)
            _pages[position] = [.. Full];

        var pageStart = _numbers[position] * PageBits;
        SetBits(_pages[position], (int)Math.Max(0, start - pageStart), (int)Math.Min(PageBits, end - pageStart), value);
        ChangedPages?.Add(_numbers[position]);
        return _pages[position];
    }

    private void RemovePages(int position, int count)
    {
        ChangedPages?.UnionWith(_numbers.Slice(position, count));
        _numbers.RemoveRange(position, count);
        _pages.RemoveRange(position, count);
    }
}
