using System.Text.Json.Serialization;

namespace Holepunch.Tests;

public partial class HyperbeeTests : DriveFixture
{
    [TestCase(1, 0)]
    [TestCase(2, 20_000)]
    [TestCase(3, 1 << 20)]
    public async Task Seeded_changes_agree_with_a_sorted_dictionary_at_every_version(int seed, int cacheSize)
    {
        var (bee, random) = ((await Net.BeeAsync(options: new() { CacheSize = cacheSize })).AsText(), new Random(seed));
        var model = new SortedDictionary<string, string>(StringComparer.Ordinal);
        var versions = new List<(long Version, Dictionary<string, string> Entries)> { (1, []) };
        for (var round = 0; round < 40; round++)
        {
            await using var batch = await bee.BatchAsync();
            for (var i = random.Next(40); i > 0; i--)
            {
                var key = Key();
                if (random.Next(10) < (round < 25 ? 2 : 9))
                    Assert.That(await batch.DeleteAsync(key), Is.EqualTo(model.Remove(key)));
                else
                    await batch.PutAsync(key, model[key] = $"{round}.{i}");
            }

            Assert.That(await batch.ReadAsync().Select(entry => entry.Value).ToArrayAsync(), Is.EqualTo(model.Values));
            await batch.FlushAsync();
            versions.Add((bee.Version, new(model)));
            Assert.That(bee.CachedBytes, Is.LessThanOrEqualTo(cacheSize));

            var (low, high, reverse, limit) = (Key(), Key(), random.Next(2) == 0, random.Next(60));
            (low, high) = string.CompareOrdinal(low, high) <= 0 ? (low, high) : (high, low);
            var range = round % 2 == 0 ? new BeeRange<string> { AtLeast = low, LessThan = high } : new() { GreaterThan = low, AtMost = high };
            Func<string, bool> isIn = key => string.CompareOrdinal(key, low) >= round % 2 && string.CompareOrdinal(high, key) >= 1 - round % 2;
            var expected = reverse ? model.Keys.Where(isIn).Reverse() : model.Keys.Where(isIn);
            Assert.That(await Keys(bee.ReadAsync(range with { Reverse = reverse, Limit = limit })), Is.EqualTo(expected.Take(limit)));
            Assert.That((await bee.PeekAsync(range with { Reverse = reverse }))?.Key, Is.EqualTo(expected.FirstOrDefault()));

            var (version, earlier) = versions[random.Next(versions.Count)];
            await using var checkout = bee.Checkout(version);
            Assert.That((await checkout.GetAsync(low))?.Value, Is.EqualTo(earlier.GetValueOrDefault(low)));
            var differences = model.Keys.Union(earlier.Keys).Where(isIn).Order(StringComparer.Ordinal)
                .Select(key => (model.GetValueOrDefault(key), earlier.GetValueOrDefault(key))).Where(pair => pair.Item1 != pair.Item2);
            Assert.That(
                await bee.DiffAsync(version, range with { Reverse = reverse }).Select(pair => (pair.Current?.Value, pair.Other?.Value)).ToArrayAsync(),
                Is.EqualTo(reverse ? differences.Reverse() : differences));
        }

        string Key() => $"k{random.Next(300)}";
    }

    [Test]
    public async Task Readers_beside_a_writer_see_the_right_values_while_the_cache_evicts()
    {
        var (bee, keys) = ((await Net.BeeAsync(options: new() { CacheSize = 20_000 })).AsText(), Enumerable.Range(1000, 500).Select(i => $"{i}").ToArray());
        await PutAllAsync(keys);

        var readers = Enumerable.Range(0, 3).Select(seed => Task.Run(async () =>
        {
            foreach (var key in new Random(seed).GetItems(keys, 500))
                Assert.That((await bee.GetAsync(key)).Value, Is.EqualTo(key));
        })).ToArray();
        foreach (var some in new Random(9).GetItems(keys, 100).Chunk(5))
            await PutAllAsync(some.Select(key => $"{key}+"));
        await Task.WhenAll(readers);

        async Task PutAllAsync(IEnumerable<string> batchKeys)
        {
            await using var batch = await bee.BatchAsync();
            foreach (var key in batchKeys)
                await batch.PutAsync(key, key);
            await batch.FlushAsync();
        }
    }

    [Test]
    public async Task Subs_keep_apart_and_store_typed_values()
    {
        var bee = await Net.BeeAsync();
        var people = bee.Sub("a").As(ValueEncoding.Utf8, ValueEncoding.Json(Json.Default.Person));
        await people.PutAsync("", new("Nobody", 0));
        await people.PutAsync("x", new("Ada", 36));
        await bee.Sub("a").Sub("b", "!").As(ValueEncoding.Utf8, ValueEncoding.Utf8).PutAsync("y", "not JSON");
        await bee.AsText().PutAsync("ab", null);
        await bee.Sub([0xff], [0xff]).PutAsync(new byte[] { 0xff }, new byte[] { 1 });

        Assert.That(await people.GetAsync("x"), Is.EqualTo(new BeeEntry<string, Person>(2, "x", new("Ada", 36))));
        Assert.That(await Keys(bee.AsText().Sub("a").ReadAsync()), Is.EqualTo(new[] { "", "b!y", "x" }));
        Assert.That(await bee.AsText().Sub("a").HistoryAsync().CountAsync(), Is.EqualTo(3));
        Assert.That(await bee.Sub([0xff], [0xff]).ReadAsync().CountAsync(), Is.EqualTo(1));
        Assert.That((await bee.AsText().GetBySeqAsync(2)).Key, Is.EqualTo("a\0x"));
        Assert.That((await people.GetBySeqAsync(4), await people.GetBySeqAsync(99)), Is.EqualTo(((object)null, (object)null)));
        Assert.That((await bee.AsText().GetAsync("ab")).HasValue, Is.False);
        await Assert.ThatAsync(async () => await people.GetAsync("b!y"), Fails.With(HolepunchErrors.DecodingError));
    }

    [Test]
    public async Task Conditional_puts_from_many_tasks_lose_no_increment()
    {
        var bee = (await Net.BeeAsync()).AsText();
        await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(async () =>
        {
            for (var done = 0; done < 10;)
            {
                var seen = await bee.GetAsync("count");
                done += await bee.PutAsync("count", seen?.Value + "|", present => present?.Seq == seen?.Seq) ? 1 : 0;
            }
        }))).Bounded();

        Assert.That((await bee.GetAsync("count")).Value, Has.Length.EqualTo(80));
        Assert.That((await bee.DeleteAsync("count", _ => false), bee.Version), Is.EqualTo((false, 81)));
    }

    [Test]
    public async Task A_rejected_empty_failed_or_abandoned_batch_releases_its_lock_and_writes_nothing()
    {
        var raw = await Net.BeeAsync();
        var bee = raw.AsText();
        await bee.PutAsync("a", "1");

        await (await bee.BatchAsync().Bounded()).FlushAsync();
        var rejected = await raw.BatchAsync().Bounded();
        await Assert.ThatAsync(async () => await rejected.PutAsync(new byte[1], new byte[Hypercore.MaxBlockSize]), Throws.InstanceOf<ArgumentOutOfRangeException>());
        var failed = await bee.BatchAsync().Bounded();
        await failed.PutAsync("b", "2");
        await Assert.ThatAsync(async () => await failed.PutAsync("a", "3", _ => throw new InvalidDataException()), Throws.InstanceOf<InvalidDataException>());
        await Assert.ThatAsync(failed.FlushAsync, Throws.InstanceOf<ObjectDisposedException>());
        await using (var disposed = await bee.BatchAsync().Bounded())
            await disposed.PutAsync("c", "4");
        await (await bee.BatchAsync().Bounded()).PutAsync("d", "5");
        await raw.DisposeAsync();

        var reopened = (await Net.BeeAsync()).AsText();
        await reopened.PutAsync("e", "6").Bounded();
        Assert.That(await Keys(reopened.ReadAsync()), Is.EqualTo(new[] { "a", "e" }));
    }

    [Test]
    public async Task A_batch_whose_core_moved_or_whose_disk_is_full_writes_nothing()
    {
        var storage = new FaultyStorage();
        await Net.HomeAsync(storage);
        var bee = (await Net.BeeAsync()).AsText();
        await bee.PutAsync("a", "1");
        await bee.PutAsync("b", "2");

        var overtaken = await bee.BatchAsync();
        await overtaken.PutAsync("c", "3");
        await bee.Core.TruncateAsync(2);
        await Assert.ThatAsync(overtaken.FlushAsync, Fails.With(HyperbeeErrors.BatchConflict));
        storage.IsFull = true;
        await Assert.ThatAsync(() => bee.PutAsync("d", "4").Bounded(), Fails.With(HolepunchErrors.WriteFailed));
        storage.IsFull = false;
        await bee.PutAsync("e", "5").Bounded();
        Assert.That(await Keys(bee.ReadAsync()), Is.EqualTo(new[] { "a", "e" }));
    }

    [Test]
    public async Task A_checkout_outlives_a_later_truncation_and_the_live_view_forgets_the_old_fork()
    {
        var bee = (await Net.BeeAsync()).AsText();
        await bee.PutAsync("a", "1");
        await using var early = bee.Snapshot();
        await bee.PutAsync("b", "old");
        await bee.Core.TruncateAsync(2);
        await bee.PutAsync("b", "new");

        Assert.That(await Keys(early.ReadAsync()), Is.EqualTo(new[] { "a" }));
        Assert.That((await bee.GetAsync("b")).Value, Is.EqualTo("new"));
    }

    [Test]
    public async Task Watchers_get_one_update_for_a_flush_and_none_for_other_keys()
    {
        var raw = await Net.BeeAsync();
        var bee = raw.AsText();
        await using var updates = bee.WatchAsync(new() { AtLeast = "m" }).GetAsyncEnumerator();
        await using var values = bee.WatchKeyAsync("n").GetAsyncEnumerator();
        await using var history = bee.HistoryAsync(new() { Live = true }).GetAsyncEnumerator();
        Assert.That((await values.MoveNextAsync(), values.Current), Is.EqualTo((true, (object)null)));
        var (firstUpdate, firstChange) = (updates.MoveNextAsync().AsTask(), history.MoveNextAsync().AsTask());

        await bee.PutAsync("a", "outside");
        await firstChange.Bounded();
        await using (var batch = await bee.BatchAsync())
        {
            await batch.PutAsync("m", "1");
            await batch.PutAsync("n", "2");
            await batch.FlushAsync();
        }

        await firstUpdate.Bounded();
        await values.MoveNextAsync().Bounded();
        await history.MoveNextAsync().Bounded();
        Assert.That((updates.Current.Version, values.Current.Value, history.Current.Entry.Key), Is.EqualTo((4, "2", "m")));

        await bee.Core.TruncateAsync(2);
        await updates.MoveNextAsync().Bounded();
        await values.MoveNextAsync().Bounded();
        Assert.That((updates.Current, values.Current), Is.EqualTo((new BeeUpdate(2, 4, IsTruncated: true), (object)null)));
        var last = updates.MoveNextAsync();
        await raw.DisposeAsync();
        Assert.That(await last.Bounded(), Is.False);
    }

    [Test]
    public async Task History_takes_ranges_from_either_end()
    {
        var bee = (await Net.BeeAsync()).AsText();
        foreach (var key in new[] { "a", "b", "c" })
            await bee.PutAsync(key, key);
        await bee.DeleteAsync("a");

        Assert.That(await Lines(new() { Start = -2 }), Is.EqualTo(new[] { "3 Put c", "4 Delete a" }));
        Assert.That(await Lines(new() { End = -1, Reverse = true, Limit = 2 }), Is.EqualTo(new[] { "3 Put c", "2 Put b" }));

        ValueTask<string[]> Lines(BeeHistoryRange range) => bee.HistoryAsync(range).Select(change => $"{change.Seq} {change.Kind} {change.Entry.Key}").ToArrayAsync();
    }

    [Test]
    public async Task Bad_calls_give_specific_errors_and_change_nothing()
    {
        var raw = await Net.BeeAsync();
        var bee = raw.AsText();
        await bee.PutAsync("a", "1");
        var checkout = bee.Snapshot();

        await Assert.ThatAsync(async () => await Keys(bee.ReadAsync(new() { AtLeast = "b", AtMost = "a" })), Throws.ArgumentException);
        await Assert.ThatAsync(async () => await bee.HistoryAsync(new() { Start = 3, End = 2 }).CountAsync(), Throws.ArgumentException);
        await Assert.ThatAsync(async () => await bee.HistoryAsync(new() { Live = true, Reverse = true }).CountAsync(), Throws.ArgumentException);
        Assert.That(() => new BeeRange<string> { Limit = -1 }, Throws.InstanceOf<ArgumentOutOfRangeException>());
        Assert.That(() => bee.Checkout(-1), Throws.InstanceOf<ArgumentOutOfRangeException>());
        Assert.That(() => bee.Checkout(3), Throws.InstanceOf<ArgumentOutOfRangeException>());
        await Assert.ThatAsync(() => checkout.PutAsync("b", "2"), Fails.With(HolepunchErrors.SessionNotWritable));
        await Assert.ThatAsync(async () => await (await Net.ReaderAsync(bee.Core)).AsText().PutAsync("b", "2"), Fails.With(HolepunchErrors.SessionNotWritable));
        await raw.DisposeAsync();
        await Assert.ThatAsync(() => bee.PutAsync("b", "2"), Throws.InstanceOf<ObjectDisposedException>());
        await Assert.ThatAsync(async () => await checkout.GetAsync("a"), Throws.InstanceOf<ObjectDisposedException>());
        Assert.That((await Net.BeeAsync()).Version, Is.EqualTo(2));
    }

    [Test]
    public async Task A_core_of_something_else_is_refused_untouched_and_a_header_comes_back()
    {
        var bee = await Net.BeeAsync(options: new() { Header = new() { UserData = new byte[] { 7 } } });
        Assert.That(await bee.GetHeaderAsync(), Is.Null);
        await bee.AsText().PutAsync("a", "1");
        Assert.That((await bee.GetHeaderAsync()).UserData?.ToArray(), Is.EqualTo(new byte[] { 7 }));

        var log = await Net.Home.GetAsync("log");
        await log.AppendAsync("hello"u8.ToArray());
        await using var other = new Hyperbee(log);
        await Assert.ThatAsync(() => other.AsText().PutAsync("a", "1"), Fails.With(HyperbeeErrors.NotAHyperbee));
        await Assert.ThatAsync(async () => await other.AsText().GetAsync("a"), Fails.With(HyperbeeErrors.NotAHyperbee));
        Assert.That((await Hyperbee.IsHyperbeeAsync(bee.Core), await Hyperbee.IsHyperbeeAsync(log), log.Length), Is.EqualTo((true, false, 1)));
    }

    private static ValueTask<string[]> Keys(IAsyncEnumerable<BeeEntry<string, string>> entries) => entries.Select(entry => entry.Key).ToArrayAsync();

    private sealed record Person(string Name, int Age);

    [JsonSerializable(typeof(Person))]
    private sealed partial class Json : JsonSerializerContext;
}
