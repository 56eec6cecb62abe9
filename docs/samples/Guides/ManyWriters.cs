using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using Holepunch;

namespace Guides;

/// <summary>Two members of a group exchange feeds under a policy, and then share a database.</summary>
internal static class ManyWriters
{
    public static async Task RunAsync()
    {
        var secret = Seed.Random();
        await using var store = await Corestore.OpenAsync("./ada");
        await using var otherStore = await Corestore.OpenAsync("./ben");
        await ExchangeFeedsAsync(store, otherStore, secret);
        await ShareDatabaseAsync(store.Namespace("notes"), otherStore.Namespace("notes"), secret);
    }

    private static async Task ExchangeFeedsAsync(Corestore store, Corestore otherStore, Seed secret)
    {
        var (stream, otherEnd) = SecretStream.CreatePair();
        await using var connection = stream;
        await using var otherConnection = otherEnd;

        #region Multifeed
        await using var feeds = await Multifeed.OpenAsync(store, new() { GroupKey = secret });
        var mine = await feeds.WriterAsync("chat");
        await mine.AppendAsync("hello", ValueEncoding.Utf8);

        feeds.Replicate(stream); // for each peer, such as those that a swarm finds under feeds.Topic
        #endregion

        await using var others = await Multifeed.OpenAsync(otherStore, new() { GroupKey = secret, Policies = [new OnlyFrom(otherEnd.RemotePublicKey)] });
        var arrival = others.FeedAdded.FirstAsync().ToTask();
        others.Replicate(otherEnd);
        Console.WriteLine($"A feed arrived: {await (await arrival).Feed.GetAsync(0, ValueEncoding.Utf8)}");
    }

    private static async Task ShareDatabaseAsync(Corestore store, Corestore otherStore, Seed secret)
    {
        var (stream, otherEnd) = SecretStream.CreatePair();
        await using var connection = stream;
        await using var otherConnection = otherEnd;

        #region MultiMaster
        var group = new MultifeedOptions { GroupKey = secret };
        await using var notes = await MultiMaster.OpenAsync(store, ValueEncoding.Utf8, new() { Feeds = group });
        await notes.PutAsync("shopping", "milk");

        notes.Replicate(stream); // for each peer, such as those that a swarm finds under notes.Feeds.Topic
        #endregion

        await using var others = await MultiMaster.OpenAsync(otherStore, ValueEncoding.Utf8, new() { Feeds = group });
        await others.PutAsync("shopping", "tea");
        var conflict = notes.Conflicted.FirstAsync().ToTask();
        others.Replicate(otherEnd);
        await conflict;

        #region Merge
        var versions = await notes.GetAsync("shopping");
        if (versions.Count > 1)
            await notes.MergeAsync("shopping", versions, string.Join(", ", versions.Select(v => v.Value).Order()));
        #endregion
        Console.WriteLine($"Merged: {(await notes.GetAsync("shopping")).Single().Value}");
    }
}

#region Policy
internal sealed class OnlyFrom(PublicKey hub) : ReplicationPolicy
{
    public override ValueTask<IEnumerable<FeedOffer>> WantAsync(
        PublicKey peer, IReadOnlyList<FeedOffer> offers, CancellationToken cancellationToken) =>
        new(peer == hub ? offers : []);
}
#endregion
