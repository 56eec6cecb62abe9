namespace Holepunch.Interop.Tests;

public class HyperbeeInteropTests
{
    private sealed record Change(string Key, string Value = null, bool IsDelete = false, bool IsRefused = false);

    [Test]
    public async Task Seeded_changes_give_the_same_blocks_history_diffs_and_ranges()
    {
        await using var peers = await DrivePeers.StartAsync(areTwins: true);
        foreach (var (seed, keys, largestBatch) in new[] { (1, 30, 1), (2, 25, 40), (3, 150, 12), (4, 600, 700) })
        {
            var userData = seed == 2 ? new byte[] { 1, 2 } : null;
            await using var raw = await Hyperbee.OpenAsync(peers.Store, $"bee{seed}", userData is null ? null : new() { Header = new() { UserData = userData } });
            var (bee, groups) = (raw.AsText(), Groups(new(seed), keys, largestBatch));
            await peers.Js.CallAsync("openBee", new { name = $"bee{seed}", userData });
            var theirs = peers.Js.CallAsync("changeBee", new { groups });
            foreach (var group in groups)
                await ApplyAsync(bee, group);
            await theirs;

            Assert.That(await bee.Core.StoredTextAsync(), Is.EqualTo(await peers.Js.CallAsync<string[]>("beeBlocks")), $"seed {seed}");
            Assert.That(
                await bee.HistoryAsync().Select(change => $"{(change.Kind == BeeChangeKind.Put ? "put" : "del")} {Line(change.Entry)}").ToArrayAsync(),
                Is.EqualTo(await peers.Js.CallAsync<string[]>("beeHistory")));
            Assert.That(
                await bee.ReadAsync(new() { GreaterThan = "k1", AtMost = "k5", Reverse = true, Limit = 70 }).Select(Line).ToArrayAsync(),
                Is.EqualTo(await peers.Js.CallAsync<string[]>("beeRange", new { gt = "k1", lte = "k5", reverse = true, limit = 70 })));

            var version = bee.Version;
            var more = Groups(new(seed + 100), keys, 1)[..20];
            foreach (var group in more)
                await ApplyAsync(bee, group);
            await peers.Js.CallAsync("changeBee", new { groups = more });
            Assert.That(
                await bee.DiffAsync(version).Select(difference => $"{Line(difference.Current)}|{Line(difference.Other)}").ToArrayAsync(),
                Is.EqualTo(await peers.Js.CallAsync<string[]>("beeDiff", new { version })));
        }
    }

    [TestCase(6)]
    [TestCase(7)]
    public async Task Each_side_reads_the_others_tree_over_a_connection(int generation)
    {
        await using var peers = await DrivePeers.StartAsync(generation);
        Change[] changes = [.. Enumerable.Range(0, 500).Select(i => new Change($"k{i * 7919 % 500:000}", $"v{i}"))];
        var key = await peers.Js.CallAsync<byte[]>("openBee", new { name = "theirs" });
        await peers.Js.CallAsync("changeBee", new { groups = new[] { changes } });
        var expected = await peers.Js.CallAsync<string[]>("beeRange");

        await using var theirs = await Hyperbee.OpenAsync(peers.Store, new CoreKey(key));
        Assert.That(Line(await theirs.AsText().GetAsync("k250").Bounded()), Is.EqualTo(expected[250]));
        Assert.That(await theirs.AsText().ReadAsync(new() { AtLeast = "k100" }).Select(Line).ToArrayAsync().Bounded(), Is.EqualTo(expected[100..]));

        await using var ours = await Hyperbee.OpenAsync(peers.Store, "ours");
        await ApplyAsync(ours.AsText(), changes);
        await peers.Js.CallAsync("openBee", new { key = ours.Core.Key.Span.ToArray(), length = ours.Version });
        Assert.That(await peers.Js.CallAsync<string>("beeGet", new { key = "k250" }), Is.EqualTo(expected[250]));
        Assert.That(await peers.Js.CallAsync<string[]>("beeRange"), Is.EqualTo(expected));
    }

    [Test]
    public async Task Each_side_names_the_blocks_of_the_others_lookups()
    {
        await using var peers = await DrivePeers.StartAsync();
        Change[] changes = [.. Enumerable.Range(0, 3000).Select(i => new Change($"k{i:0000}", "v"))];
        var key = await peers.Js.CallAsync<byte[]>("openBee", new { name = "theirs" });
        await peers.Js.CallAsync("changeBee", new { groups = new[] { changes } });
        await using var theirs = await Hyperbee.OpenAsync(peers.Store, new CoreKey(key));
        using var listener = theirs.Core.RegisterExtension("hyperbee");
        var hinted = new System.Collections.Concurrent.ConcurrentBag<long>();
        using var subscription = listener.Messages.Subscribe(message => Array.ForEach(((Bees.Hints)Bees.LookupMessage.Decode(message.Payload)).Blocks, hinted.Add));

        await theirs.AsText().GetAsync("k0100").Bounded();
        await theirs.AsText().PeekAsync(new() { LessThan = "k2001", Reverse = true }).Bounded();
        await Patience.UntilAsync(() => hinted.Contains(101) && hinted.Contains(2001));

        await using var ours = await Hyperbee.OpenAsync(peers.Store, "ours");
        await ApplyAsync(ours.AsText(), changes);
        await peers.Js.CallAsync("openBee", new { key = ours.Core.Key.Span.ToArray(), length = ours.Version });
        await peers.Js.CallAsync("beeGet", new { key = "k0100" });
        Assert.That(await peers.Js.CallAsync<long[]>("beeHints", new { including = 101 }), Has.Length.LessThan(25));

        // Longer than one answer, so that the scan asks again from where it stands.
        await peers.Js.CallAsync("beeRange", new { lt = "k2900", reverse = true });
        Assert.That(await peers.Js.CallAsync<long[]>("beeHints", new { including = 200 }), Does.Contain(2900).And.Not.Contain(2960));
    }

    private static string Line(BeeEntry<string, string> entry) => entry is null ? "" : $"{entry.Seq} {entry.Key}={(entry.HasValue ? entry.Value : "(none)")}";

    /// <summary>Grows the tree and empties it again, twice, so that every way of splitting and merging comes up.</summary>
    private static List<Change[]> Groups(Random random, int keys, int largestBatch)
    {
        var (groups, present) = (new List<Change[]>(), new HashSet<string>());
        for (var step = 0; step < 8 * keys;)
            groups.Add([.. Enumerable.Range(0, random.Next(1, largestBatch + 1)).Select(_ => Next(step++ / (2 * keys) % 2 == 1))]);
        return groups;

        Change Next(bool isShrinking)
        {
            var isDelete = random.Next(10) < (isShrinking ? 8 : 1);
            var key = isDelete && present.Count > 0 && random.Next(5) > 0 ? present.ElementAt(random.Next(present.Count)) : $"k{random.Next(keys)}";
            var isRefused = present.Contains(key) && random.Next(8) == 0;
            _ = isRefused || (isDelete ? present.Remove(key) : present.Add(key));
            return new(key, random.Next(20) switch { 0 => null, 1 => "", _ => $"é{random.Next()}" }, isDelete, isRefused);
        }
    }

    private static async Task ApplyAsync(Hyperbee<string, string> bee, Change[] group)
    {
        await using var batch = await bee.BatchAsync();
        foreach (var change in group)
        {
            _ = change.IsDelete
                ? await batch.DeleteAsync(change.Key, _ => !change.IsRefused)
                : await batch.PutAsync(change.Key, change.Value, present => present is null || !change.IsRefused);
        }

        await batch.FlushAsync();
    }
}
