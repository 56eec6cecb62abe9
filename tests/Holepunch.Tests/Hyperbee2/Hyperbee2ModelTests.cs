using Holepunch.Storage;
using static Holepunch.TestSupport.Hyperbee2Model;

namespace Holepunch.Tests;

public class Hyperbee2ModelTests
{
    [TestCase(1, 2, 150, 40, 0, 1024)]
    [TestCase(2, 2, 150, 40, 1 << 20, 0)]
    [TestCase(3, 3, 400, 150, 50_000, 1 << 20)]
    [TestCase(4, 16, 800, 30, 1 << 26, 1024)]
    [TestCase(5, 16, 800, 400, 1 << 26, 1024)]
    [TestCase(6, 128, 1500, 900, 1 << 26, 1024)]
    public async Task Random_batches_agree_with_a_dictionary(int seed, int degree, int keySpace, int batchSize, int cacheSize, int inlineValueSize)
    {
        var (model, random) = (new Hyperbee2Model(seed, keySpace), new Random(seed));
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        await using var opened = await Hyperbee2.OpenAsync(store, new Hyperbee2Options { Degree = degree, CacheSize = cacheSize });
        var bee = AsText(opened);
        var versions = new List<(Hyperbee2Head Head, SortedDictionary<string, string> Entries)>();
        for (var round = 0; round < 45; round++)
        {
            versions.Add((await WriteAsync(bee, model.NextBatch(batchSize, mayClear: true), new() { InlineValueSize = inlineValueSize }), new(model.Entries, StringComparer.Ordinal)));

            // A tree opened afresh has only the blocks to go by.
            await using var fresh = await Hyperbee2.OpenAsync(store);
            Assert.That((await ReadAsync(round % 2 == 0 ? AsText(fresh) : bee)).SequenceEqual(model.Text), $"round {round}");
            var key = model.RandomKey();
            Assert.That((await AsText(fresh).GetAsync(key))?.Value, Is.EqualTo(model.Entries.GetValueOrDefault(key)));

            var (range, contains) = RandomRange(model, random);
            var inRange = model.Entries.Where(entry => contains(entry.Key)).Select(entry => $"{entry.Key}={entry.Value}");
            Assert.That(await ReadAsync(bee, range), Is.EqualTo((range.Reverse ? inRange.Reverse() : inRange).Take((int)range.Limit)));

            var (head, entries) = versions[random.Next(versions.Count)];
            var differing = entries.Keys.Union(model.Entries.Keys).Where(k => contains(k) && entries.GetValueOrDefault(k) != model.Entries.GetValueOrDefault(k)).Order(StringComparer.Ordinal).ToList();
            var differences = await bee.DiffAsync(head, range with { Limit = null }).Where(pair => pair.Current?.Value != pair.Other?.Value).Select(pair => (pair.Current ?? pair.Other).Key).ToListAsync();
            Assert.That(differences.SequenceEqual(range.Reverse ? Enumerable.Reverse(differing) : differing), $"round {round}");
            Assert.That(opened.CachedBytes, Is.LessThanOrEqualTo(cacheSize));
            if (round % 15 == 14)
            {
                bee.Move(head);
                model.Entries = new(entries, StringComparer.Ordinal);
            }
        }
    }

    [TestCase(30_000, Description = "Too small for the keys")]
    [TestCase(150_000, Description = "Enough for the keys, but not for the values")]
    public async Task Readers_beside_a_writer_see_the_right_values_while_the_cache_evicts(int cacheSize)
    {
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        await using var opened = await Hyperbee2.OpenAsync(store, new Hyperbee2Options { Degree = 16, CacheSize = cacheSize });
        var (bee, keys) = (AsText(opened), Enumerable.Range(1000, 500).Select(i => $"{i}").ToArray());
        await WriteAsync(bee, keys.Select(key => new BeeOperation(key, ValueOf(key))));

        var readers = Enumerable.Range(0, 3).Select(seed => Task.Run(async () =>
        {
            foreach (var key in new Random(seed).GetItems(keys, 500))
                Assert.That((await bee.GetAsync(key)).Value, Is.EqualTo(ValueOf(key)));
            Assert.That(await bee.ReadAsync().CountAsync(entry => entry.Key.Length == 4 && entry.Value == ValueOf(entry.Key)), Is.EqualTo(keys.Length));
        })).ToArray();
        foreach (var some in new Random(9).GetItems(keys, 100).Chunk(5))
            await WriteAsync(bee, some.Select(key => new BeeOperation($"{key}+", ValueOf(key))));
        await Task.WhenAll(readers);

        static string ValueOf(string key) => key.PadRight(400, '.');
    }

    [Test]
    public async Task Emptying_a_tree_in_either_direction_leaves_every_version_readable([Values] bool descending)
    {
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        await using var opened = await Hyperbee2.OpenAsync(store, new Hyperbee2Options { Degree = 2 });
        var keys = Enumerable.Range(100, 60).Select(i => $"{i}").ToList();
        await WriteAsync(AsText(opened), keys.Select(key => new BeeOperation(key, "")));
        while (keys.Count > 0)
        {
            var key = descending ? keys[^1] : keys[0];
            keys.Remove(key);
            Assert.That(await AsText(opened).DeleteAsync(key));
            await using var fresh = await Hyperbee2.OpenAsync(store);
            Assert.That(await ReadAsync(AsText(fresh)), Is.EqualTo(keys.Select(left => $"{left}=")));
        }
    }

    private static (BeeRange<string> Range, Func<string, bool> Contains) RandomRange(Hyperbee2Model model, Random random)
    {
        var ends = new[] { model.RandomKey(), model.RandomKey() }.Order(StringComparer.Ordinal).ToArray();
        var (lower, upper) = (random.Next(3), random.Next(3));
        var range = new BeeRange<string>
        {
            GreaterThan = lower == 1 ? ends[0] : null,
            AtLeast = lower == 2 ? ends[0] : null,
            LessThan = upper == 1 ? ends[1] : null,
            AtMost = upper == 2 ? ends[1] : null,
            Reverse = random.Next(2) == 0,
            Limit = random.Next(200),
        };
        return (range, key => (lower == 0 || string.CompareOrdinal(key, ends[0]) is > 0 || (lower == 2 && key == ends[0]))
            && (upper == 0 || string.CompareOrdinal(key, ends[1]) is < 0 || (upper == 2 && key == ends[1])));
    }
}
