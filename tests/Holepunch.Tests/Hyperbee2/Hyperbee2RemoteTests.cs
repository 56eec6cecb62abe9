using Holepunch.Storage;
using static Holepunch.TestSupport.Hyperbee2Model;

namespace Holepunch.Tests;

public class Hyperbee2RemoteTests
{
    private readonly List<IAsyncDisposable> _opened = [];
    private Corestore _origin;
    private Hyperbee2<string, string> _large;

    [OneTimeSetUp]
    public async Task WriteLargeTree()
    {
        _origin = await Corestore.OpenAsync(new MemoryStorage());
        _large = AsText(await Hyperbee2.OpenAsync(_origin));
        var numbers = Enumerable.Range(0, 100_000).ToArray();
        new Random(1).Shuffle(numbers);
        foreach (var chunk in numbers.Chunk(5000))
            await WriteAsync(_large, chunk.Select(i => new BeeOperation($"{i:d6}", i % 100 == 0 ? new('x', 2000) : "value")));
    }

    [OneTimeTearDown]
    public async Task Close()
    {
        foreach (var opened in _opened)
            await opened.DisposeAsync();
        await _large.DisposeAsync();
        await _origin.DisposeAsync();
    }

    [Test]
    public async Task One_key_of_100000_takes_a_few_blocks([Values("000000", "054321", "099999", "missing")] string key)
    {
        var remote = AsText(await Hyperbee2.OpenAsync(await ConnectAsync(), _large.Core.Key));
        Assert.That((await remote.GetAsync(key).Bounded())?.Value, Is.EqualTo((await _large.GetAsync(key))?.Value));
        Assert.That(remote.Core.Statistics.BlocksDownloaded, Is.InRange(1, 32));
        Assert.That(remote.Core.Length, Is.GreaterThan(1000));
    }

    [Test]
    public async Task A_downloaded_range_reads_without_peers_and_the_rest_is_not_fetched()
    {
        var remote = AsText(await Hyperbee2.OpenAsync(await ConnectAsync(), _large.Core.Key));
        var range = new BeeRange<string> { AtLeast = "050000", LessThan = "053000" };
        await remote.DownloadAsync(range).Bounded();
        Assert.That(await ReadAsync(remote.With(ReadOptions.Local), range), Is.EqualTo(await ReadAsync(_large, range)).And.Length.EqualTo(3000));
        Assert.That(remote.Core.Statistics.BlocksDownloaded, Is.LessThan(remote.Core.Length / 5));
        Assert.That(() => ReadAsync(remote.With(ReadOptions.Local)), Fails.With(HolepunchErrors.BlockNotAvailable));
    }

    [Test]
    public async Task A_scan_fetches_ahead_of_its_reader()
    {
        var remote = AsText(await Hyperbee2.OpenAsync(await ConnectAsync(), _large.Core.Key));
        await using var scan = remote.ReadAsync().GetAsyncEnumerator();
        Assert.That(await scan.MoveNextAsync().Bounded());
        var further = await _large.GetAsync("000400");
        await Patience.UntilAsync(() => remote.Core.Has(further.Seq));
    }

    [Test]
    public async Task Building_on_a_remote_tree_and_comparing_with_it_copies_little()
    {
        var store = await ConnectAsync();
        var ours = AsText(await Hyperbee2.OpenAsync(store));
        ours.Move(_large.Head);
        await ours.PutAsync("070001", "ours").Bounded();
        var differences = await ours.DiffAsync(_large.Head).Select(pair => (pair.Current.Value, pair.Other.Value)).ToArrayAsync().Bounded();

        Assert.That(differences, Is.EqualTo(new[] { ("ours", "value") }));
        Assert.That((ours.Core.Length, (await ours.GetAsync("070002")).Core), Is.EqualTo((1, _large.Core.Key)));
        Assert.That((await store.GetAsync(_large.Core.Key)).Statistics.BlocksDownloaded, Is.LessThan(40));
    }

    [Test]
    public async Task A_reader_follows_the_writer()
    {
        var writer = AsText(await Hyperbee2.OpenAsync(_origin, "live"));
        await writer.PutAsync("a", "1");
        var reader = AsText(await Hyperbee2.OpenAsync(await ConnectAsync(), writer.Core.Key));
        var updated = new TaskCompletionSource();
        using var subscription = reader.Updated.Subscribe(head => _ = head.Length == 2 && updated.TrySetResult());
        Assert.That(await ReadAsync(reader).Bounded(), Is.EqualTo(["a=1"]));
        await writer.PutAsync("b", "2");
        await updated.Task.Bounded();
        Assert.That(await ReadAsync(reader).Bounded(), Is.EqualTo(["a=1", "b=2"]));
    }

    private async Task<Corestore> ConnectAsync()
    {
        var store = await Corestore.OpenAsync(new MemoryStorage());
        var (near, far) = SecretStream.CreatePair();
        store.Replicate(near);
        _origin.Replicate(far);
        _opened.AddRange([store, near, far]);
        return store;
    }
}
