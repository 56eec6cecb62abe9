using Holepunch.Cores;

namespace Holepunch.Tests;

public class BlockSetTests
{
    private const int Size = 4 * BlockSet.PageBits;

    [Test]
    public void It_agrees_with_a_plain_array_and_with_its_saved_pages([Range(1, 12)] int seed)
    {
        var (random, model, saved) = (new Random(seed), new bool[Size + 1], new SortedDictionary<long, byte[]>());
        var set = new BlockSet { ChangedPages = [] };
        for (var step = 0; step < 200; step++)
        {
            var start = random.Next(4) switch { 0 => (int)set.Prefix, 1 => random.Next(4) * BlockSet.PageBits, _ => random.Next(Size) };
            var (end, add) = (Math.Min(Size, start + random.Next(1 << random.Next(16))), random.Next(3) > 0);
            model.AsSpan(start..end).Fill(add);
            (add ? set.Add : (Action<long, long>)set.Remove)(start, end);
            foreach (var number in set.ChangedPages)
            {
                saved.Remove(number);
                if (set.PageBytes(number) is { } bits)
                    saved[number] = bits;
            }

            set.ChangedPages.Clear();
            var probe = random.Next(Size);
            var present = Array.IndexOf(model, true, probe);
            var expected = ((long)Array.IndexOf(model, false), model[probe], (long)Array.IndexOf(model, false, probe), present < 0 ? BlockSet.None : present, (long)model.AsSpan(probe).Count(true));
            foreach (var copy in new[] { set, BlockSet.Load(set.Prefix, saved) })
                Assert.That((copy.Prefix, copy.Contains(probe), copy.NextAbsent(probe), copy.NextPresent(probe), copy.Count(probe, Size)), Is.EqualTo(expected));
        }
    }

    [Test]
    public void An_absurd_claim_costs_no_more_than_the_page_limit()
    {
        var set = new BlockSet(maxPages: 10);

        set.Add(0, 1L << 50);
        set.Remove(5, 6);

        Assert.That(set.Count(0, long.MaxValue), Is.EqualTo(10 * BlockSet.PageBits - 1));
    }
}
