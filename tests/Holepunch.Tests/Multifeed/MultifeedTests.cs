using System.Collections.Concurrent;
using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using System.Text;
using Holepunch.Multifeeds;
using Holepunch.Storage;

namespace Holepunch.Tests;

public class MultifeedTests
{
    private static readonly Seed GroupKey = new(TestData.Bytes(32));

    private CoreNetwork _network;

    [SetUp]
    public void Start() => _network = new();

    [TearDown]
    public async Task StopAsync() => await _network.DisposeAsync();

    [Test]
    public async Task Writers_are_named_or_anonymous_and_found_by_key()
    {
        var set = await OpenAsync();
        var added = set.FeedAdded.Take(3).Select(addition => addition.Name).ToArray().ToTask();

        var main = await set.WriterAsync("main");
        Assert.That(await set.WriterAsync("main"), Is.SameAs(main));
        Hypercore[] anonymous = [await set.WriterAsync(), await set.WriterAsync()];

        Assert.That(set.Feeds, Is.EqualTo(anonymous.Prepend(main)).And.Unique);
        Assert.That(set.Find(main.Key), Is.SameAs(main));
        Assert.That(set.Find(default), Is.Null);
        Assert.That(await added.Bounded(), Is.EqualTo(new[] { "main", null, null }));

        await main.DisposeAsync();
        Assert.That(await (await set.WriterAsync("main")).AppendAsync(new byte[1]), Is.EqualTo(1));
    }

    [Test]
    public async Task Feeds_and_blocks_travel_live_through_a_peer_in_the_middle()
    {
        Multifeed a = await OpenAsync(), b = await OpenAsync(), c = await OpenAsync();
        var early = await WriteAsync(a, "early");
        Connect(a, b);
        Connect(b, c);
        await ExpectAsync(c, early);

        await early.AppendAsync("more"u8.ToArray());
        var late = await WriteAsync(c, "late");

        await ExpectAsync(c, early);
        await ExpectAsync(a, late);
        Assert.That(a.Feeds.Select(feed => feed.IsWritable), Is.EqualTo(new[] { true, false }));
    }

    [Test]
    public async Task The_set_survives_a_restart()
    {
        using var folder = new TempFolder();
        var other = await OpenAsync();
        var theirs = await WriteAsync(other, "theirs");
        CoreKey[] keys;
        await using (var store = await Corestore.OpenAsync(folder.Path))
        await using (var set = await Multifeed.OpenAsync(store, new() { GroupKey = GroupKey }))
        {
            keys = [(await set.WriterAsync("main")).Key, (await set.WriterAsync()).Key, theirs.Key];
            Connect(set, other);
            await ExpectAsync(set, theirs);
            await Assert.ThatAsync(() => Multifeed.OpenAsync(store, new() { GroupKey = GroupKey }), Fails.With(HolepunchErrors.StorageLocked));
        }

        await using var reopened = await Corestore.OpenAsync(folder.Path);
        await using var again = await Multifeed.OpenAsync(reopened, new() { GroupKey = GroupKey });
        await using var otherGroup = await Multifeed.OpenAsync(reopened);

        Assert.That((await again.WriterAsync("main")).Key, Is.EqualTo(keys[0]));
        Assert.That(again.Feeds.Select(feed => (feed.Key, feed.IsWritable)), Is.EqualTo(keys.Zip([true, true, false])));
        Assert.That((await again.Feeds[2].GetAsync(0, ReadOptions.Local)).ToArray(), Is.EqualTo("theirs"u8.ToArray()));
        Assert.That(otherGroup.Feeds, Is.Empty);
    }

    [Test]
    public async Task A_peer_may_close_its_set_and_open_it_again_on_the_same_stream()
    {
        var (steady, store) = (await OpenAsync(), _network.Keep(await Corestore.OpenAsync(new MemoryStorage())));
        var stream = _network.Connect(_ => { }, end => steady.Replicate(end));
        for (var round = 0; round < 3; round++)
        {
            await using var set = await Multifeed.OpenAsync(store, new() { GroupKey = GroupKey });
            set.Replicate(stream);
            await ExpectAsync(set, await WriteAsync(steady, $"steady {round}"));
            await ExpectAsync(steady, await WriteAsync(set, $"round {round}"));
        }

        Assert.That(steady.Feeds, Has.Count.EqualTo(6));
    }

    [Test]
    public async Task Policies_choose_feeds_by_their_properties()
    {
        var labels = new Labels();
        Multifeed source = await OpenAsync(new() { Policies = [labels] }), reader = await OpenAsync(new() { Policies = [new Wants("label", "good")] });
        Assert.That(labels.Set, Is.SameAs(source));
        Hypercore secret = await WriteAsync(source, "secret"), dull = await WriteAsync(source, "dull"), good = await WriteAsync(source, "good");
        var seen = new Wants("label", "good");
        var witness = await OpenAsync(new() { Policies = [seen] });

        Connect(source, reader);
        Connect(source, witness);
        await ExpectAsync(reader, good);
        await ExpectAsync(witness, good);

        Assert.That(reader.Feeds.Select(feed => feed.Key), Is.EqualTo(new[] { good.Key }));
        Assert.That(seen.Offered, Is.EqualTo(new[] { dull.Key, good.Key }).And.No.Member(secret.Key));
    }

    [TestCase(true)]
    [TestCase(false)]
    public async Task One_way_replication_holds_even_for_feeds_that_both_sides_know(bool decidedBySender)
    {
        Multifeed sender = await OpenAsync(), receiver = await OpenAsync();
        Hypercore sent = await WriteAsync(sender, "a"), kept = await WriteAsync(receiver, "b");
        var first = Connect(sender, receiver);
        await ExpectAsync(sender, kept);
        await first.DisposeAsync();
        await kept.AppendAsync(new byte[1]);

        _network.Connect(end => sender.Replicate(end, decidedBySender ? ReplicationPolicy.PushOnly : null), end => receiver.Replicate(end, decidedBySender ? null : ReplicationPolicy.PullOnly));
        for (var round = 0; round < 3; round++)
        {
            await sent.AppendAsync(new byte[1]);
            await ExpectAsync(receiver, sent);
        }

        await sender.Find(kept.Key).UpdateAsync().Bounded();
        Assert.That(sender.Find(kept.Key).Length, Is.EqualTo(1));
    }

    [Test]
    public async Task A_stranger_who_knows_the_topic_neither_learns_nor_adds_feeds()
    {
        var set = await OpenAsync();
        await WriteAsync(set, "private");
        var problem = NextProblemAsync(set);
        var (stranger, channel) = Impersonate(set, Seed.Random());

        channel.Send(Messages.Have, Messages.WriteHave([new(new CoreKey(Bytes32.Random()))]));

        Assert.That((await problem as HolepunchException)?.Code, Is.EqualTo(MultifeedErrors.NotAMember));
        await stranger.Closed.Task.Bounded();
        Assert.That((stranger.Messages, set.Feeds.Count), Is.EqualTo((0, 1)));
    }

    [Test]
    public async Task A_peer_that_offers_feeds_without_end_meets_the_limit()
    {
        var set = await OpenAsync(new() { MaxFeeds = 20 });
        var problem = NextProblemAsync(set);
        var (flooder, channel) = Impersonate(set, GroupKey);

        for (var message = 0; message < 200; message++)
            channel.Send(Messages.Have, Messages.WriteHave([.. Enumerable.Range(0, Messages.MaxFeeds).Select(_ => new FeedOffer(new CoreKey(Bytes32.Random())))]));
        Assert.That((await problem as HolepunchException)?.Code, Is.EqualTo(MultifeedErrors.TooManyFeeds));
        channel.Send(Messages.Have, [0xff]);
        await flooder.Closed.Task.Bounded();

        Assert.That(set.Feeds, Has.Count.EqualTo(20));
        Assert.That((await set.WriterAsync()).IsWritable);
    }

    [TestCase(Messages.Have, new byte[] { 0xfe, 0xff, 0xff, 0xff, 0x7f })]
    [TestCase(Messages.Have, new byte[] { 1, 2, 3 })]
    [TestCase(Messages.Want, new byte[] { 129 })]
    public async Task A_malformed_message_closes_the_channel(int type, byte[] message)
    {
        var set = await OpenAsync();
        var problem = NextProblemAsync(set);
        var (peer, channel) = Impersonate(set, GroupKey);

        channel.Send(type, message);

        Assert.That((await problem as HolepunchException)?.Code, Is.EqualTo(HolepunchErrors.DecodingError));
        Assert.That(await peer.Closed.Task.Bounded(), Is.EqualTo(ChannelCloseReason.ClosedRemotely));
    }

    [Test]
    public async Task A_policy_that_fails_is_reported_and_shares_nothing()
    {
        Multifeed source = await OpenAsync(new() { Policies = [new Labels()] }), reader = await OpenAsync();
        await WriteAsync(source, new string('x', 5000));
        var problem = NextProblemAsync(source);

        Connect(source, reader);

        Assert.That((await problem).Message, Does.Contain("the limit is 4096"));
        Assert.That(reader.Feeds, Is.Empty);
    }

    private static Task<Exception> NextProblemAsync(Multifeed set) => set.Problems.FirstAsync().Select(problem => problem.Error).ToTask().Bounded();

    private static async Task<Hypercore> WriteAsync(Multifeed set, string text)
    {
        var feed = await set.WriterAsync();
        await feed.AppendAsync(Encoding.UTF8.GetBytes(text));
        return feed;
    }

    private static async Task ExpectAsync(Multifeed set, Hypercore feed)
    {
        await Patience.UntilAsync(() => set.Find(feed.Key)?.ContiguousLength == feed.Length);
        Assert.That((await set.Find(feed.Key).GetAsync(feed.Length - 1, ReadOptions.Local)).ToArray(), Is.EqualTo((await feed.GetAsync(feed.Length - 1)).ToArray()));
    }

    private async Task<Multifeed> OpenAsync(MultifeedOptions options = null) =>
        _network.Keep(await Multifeed.OpenAsync(_network.Keep(await Corestore.OpenAsync(new MemoryStorage())), (options ?? new()) with { GroupKey = GroupKey }));

    private SecretStream Connect(Multifeed first, Multifeed second) => _network.Connect(end => first.Replicate(end), end => second.Replicate(end));

    private (RawPeer Peer, ProtomuxChannel Channel) Impersonate(Multifeed set, Seed key)
    {
        var (peer, stream) = (new RawPeer(), _network.Connect(_ => { }, end => set.Replicate(end)));
        return (peer, Protomux.From(stream).Open(new(Messages.Protocol) { Id = set.Topic.Span.ToArray(), Handshake = new Group(key).Proof(stream, stream.IsInitiator).Span.ToArray() }, peer));
    }

    /// <summary>Labels each feed with its first block, and keeps the secret one to itself.</summary>
    private sealed class Labels : ReplicationPolicy
    {
        public Multifeed Set { get; private set; }

        public override ValueTask InitAsync(Multifeed multifeed, CancellationToken cancellationToken)
        {
            Set = multifeed;
            return default;
        }

        public override async ValueTask<IEnumerable<FeedOffer>> HaveAsync(PublicKey peer, IReadOnlyList<FeedOffer> feeds, CancellationToken cancellationToken)
        {
            var labelled = await Task.WhenAll(feeds.Select(async feed => feed.With("label", Encoding.UTF8.GetString((await Set.Find(feed.Key).GetAsync(0, cancellationToken)).Span))));
            return labelled.Where(feed => feed.Properties["label"] != "secret");
        }
    }

    private sealed class Wants(string name, string value) : ReplicationPolicy
    {
        public ConcurrentQueue<CoreKey> Offered { get; } = new();

        public override ValueTask<IEnumerable<FeedOffer>> WantAsync(PublicKey peer, IReadOnlyList<FeedOffer> offers, CancellationToken cancellationToken)
        {
            offers.ToList().ForEach(offer => Offered.Enqueue(offer.Key));
            return new(offers.Where(offer => offer.Properties[name] == value).Append(new(new CoreKey(Bytes32.Random()))));
        }
    }

    private sealed class RawPeer : IChannelHandler
    {
        public TaskCompletionSource<ChannelCloseReason> Closed { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public int Messages { get; private set; }

        public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake)
        {
        }

        public ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
        {
            Messages++;
            return default;
        }

        public void OnClosed(ChannelCloseReason reason) => Closed.SetResult(reason);
    }
}
