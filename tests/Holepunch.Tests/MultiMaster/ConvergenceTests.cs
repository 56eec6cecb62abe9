using Holepunch.Storage;

namespace Holepunch.Tests;

[Parallelizable]
public class ConvergenceTests
{
    [Test]
    public async Task Five_peers_converge_through_partitions_and_restarts_and_lose_no_write([Range(1, 6)] int seed)
    {
        await using var network = new CoreNetwork();
        var random = new Random(seed);
        var peers = new List<Replica>();
        while (peers.Count < 5)
            peers.Add(network.Keep(await Replica.StartAsync()));
        var (puts, superseded) = (new Dictionary<RevisionId, string>(), new HashSet<RevisionId>());

        for (var step = 0; step < 200; step++)
        {
            var (index, key) = (random.Next(5), $"key {random.Next(6)}");
            var (peer, subset) = (peers[index], random.Next());
            var some = (await peer.Db.GetAsync(key)).Where((_, place) => (subset >> place & 3) != 0).ToList();
            switch (random.Next(20))
            {
                case < 7:
                    var put = await peer.Db.PutAsync(key, $"{step}");
                    Assert.That(put.Supersedes.Select(id => puts[id]), Has.All.StartsWith($"{key}="));
                    puts[put.Id] = $"{key}={step}";
                    superseded.UnionWith(put.Supersedes);
                    break;
                case < 11:
                    puts[(await peer.Db.MergeAsync(key, some, $"{step}")).Id] = $"{key}={step}";
                    superseded.UnionWith(some.Select(version => version.Id));
                    break;
                case < 13:
                    await peer.Db.DeleteAsync(key, some);
                    superseded.UnionWith(some.Select(version => version.Id));
                    break;
                case < 16:
                    var other = peers[(index + random.Next(1, 5)) % 5];
                    peer.Connect(other, (ReplicationMode)random.Next(3));
                    await Task.Delay(random.Next(8));
                    break;
                case < 19:
                    await peer.DisconnectAsync();
                    break;
                default:
                    await peer.RestartAsync();
                    break;
            }
        }

        foreach (var (first, second) in peers.Zip(peers.Skip(1)))
            first.Connect(second);
        var states = new List<string[]>();
        foreach (var peer in peers)
        {
            await peer.CatchUpAsync(peers);
            states.Add(await peer.Db.ReadAsync().Select(version => $"{version.Key}={version.Value}").ToArrayAsync());
        }

        Assert.That(states[0], Is.EquivalentTo(puts.Where(put => !superseded.Contains(put.Key)).Select(put => put.Value)));
        Assert.That(states, Is.All.EqualTo(states[0]));
        Assert.That(superseded, Is.SubsetOf(puts.Keys).And.Not.Empty);
    }

    [TestCase("abm")]
    [TestCase("amb")]
    [TestCase("mab")]
    [TestCase("mba")]
    public async Task A_merge_may_arrive_before_what_it_merges(string order)
    {
        await using Replica a = await Replica.StartAsync(), b = await Replica.StartAsync(), m = await Replica.StartAsync(), reader = await Replica.StartAsync();
        await a.Db.PutAsync("key", "a");
        await b.Db.PutAsync("key", "b");
        m.Connect(a, ReplicationMode.Pull);
        m.Connect(b, ReplicationMode.Pull);
        await m.CatchUpAsync(a, b);
        await m.Db.MergeAsync("key", await m.Db.GetAsync("key"), "m");

        foreach (var (count, letter) in order.Index())
        {
            var source = letter switch { 'a' => a, 'b' => b, _ => m };
            reader.Connect(source, ReplicationMode.Pull, new Only(source.Db.Writer));
            await reader.CatchUpAsync(source);
            await reader.RestartAsync();

            var arrived = order[..(count + 1)];
            Assert.That(string.Concat(await reader.ValuesAsync("key")), Is.EquivalentTo(arrived.Contains('m') ? "m" : arrived));
        }
    }

    [Test]
    public async Task Reopening_with_100000_entries_does_not_replay_the_log()
    {
        using var folder = new TempFolder();
        await using (var storage = await DiskStorage.OpenAsync(folder.Path))
        await using (var writer = await Replica.StartAsync(storage: storage))
        {
            await writer.Db.PutAsync(Enumerable.Range(0, 100_000).Select(number => KeyValuePair.Create($"{number:D6}", $"value {number}")));
            // A replay would now find nothing to read.
            await writer.Db.Feeds.Find(writer.Db.Writer).ClearAsync(0, 50_000);
        }

        var replayed = 0;
        await using var reopened = await DiskStorage.OpenAsync(folder.Path);
        await using var peer = await Replica.StartAsync(new() { PreUpdate = (_, _) => { replayed++; return default; } }, reopened);
        await peer.Db.UpdateAsync();

        Assert.That(replayed, Is.Zero);
        Assert.That(await peer.ValuesAsync("099999"), Is.EqualTo(new[] { "value 99999" }));
        Assert.That(await peer.Db.ReadKeysAsync().CountAsync(), Is.EqualTo(100_000));
    }

    private sealed class Only(CoreKey key) : ReplicationPolicy
    {
        public override ValueTask<IEnumerable<FeedOffer>> HaveAsync(PublicKey peer, IReadOnlyList<FeedOffer> feeds, CancellationToken cancellationToken) =>
            new(feeds.Where(feed => feed.Key == key));
    }
}
