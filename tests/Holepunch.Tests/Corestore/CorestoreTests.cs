using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using Holepunch.Storage;
using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class CorestoreTests : IAsyncDisposable
{
    private readonly CoreNetwork _network = new();

    [Test]
    public async Task Names_keep_their_cores_across_restarts_and_namespaces_keep_them_apart()
    {
        using var folder = new TempFolder();
        CoreKey key;
        await using (var store = await Corestore.OpenAsync(folder.Path))
        {
            var core = await store.Namespace("a").GetAsync("log");
            await core.AppendAsync(new byte[] { 0 });
            key = core.Key;
            Assert.That(new[] { key, (await store.GetAsync("log")).Key, (await store.Namespace("a").Namespace("a").GetAsync("log")).Key }, Is.Unique);
        }

        await Assert.ThatAsync(() => Corestore.OpenAsync(folder.Path, new() { PrimaryKey = Seed.Random() }), Fails.With(HolepunchErrors.StorageConflict));
        await using var reopened = await Corestore.OpenAsync(folder.Path);
        var again = await reopened.Namespace("a").GetAsync("log");
        Assert.That((again.Key, await again.TextAtAsync(0), reopened.ListCores().Count), Is.EqualTo((key, "AA==", 3)));
    }

    [Test]
    public async Task Sessions_opened_at_once_by_name_and_by_key_share_one_log()
    {
        var store = await StoreAsync();
        var key = Manifest.For(store.CreateKeyPair("log").PublicKey).Key;

        var sessions = await Task.WhenAll(Enumerable.Range(0, 20).Select(i => Task.Run(() => i % 2 == 0 ? store.GetAsync(key) : store.GetAsync("log"))));
        var lengths = await Task.WhenAll(sessions.Select(session => session.AppendAsync(new byte[1])));

        Assert.That(lengths, Is.EquivalentTo(Enumerable.Range(1, 20)));
    }

    [Test]
    public async Task Disposing_a_view_closes_only_what_it_opened()
    {
        var store = await StoreAsync();
        var view = store.Session();
        var (outer, inner, nested) = (await store.GetAsync("log"), await view.GetAsync("log"), await view.Namespace("x").GetAsync("log"));

        await view.DisposeAsync();

        Assert.That((inner.Completion.IsCompleted, nested.Completion.IsCompleted, await outer.AppendAsync(new byte[1])), Is.EqualTo((true, true, 1)));
        await Assert.ThatAsync(() => view.GetAsync("log"), Throws.TypeOf<ObjectDisposedException>());
    }

    [Test]
    public async Task Many_cores_share_a_stream_whichever_side_opens_first()
    {
        var (writer, reader) = (await StoreAsync(), await StoreAsync());
        var keys = Enumerable.Range(0, 200).Select(i => Manifest.For(writer.CreateKeyPair($"{i}").PublicKey).Key).ToList();
        var early = await Task.WhenAll(keys[..100].Select(key => reader.GetAsync(key)));
        _network.Connect(writer.Replicate, reader.Replicate);

        for (var i = 0; i < keys.Count; i++)
        {
            var core = await writer.GetAsync($"{i}");
            await core.AppendAsync(new[] { (byte)i });
            if (i >= 150)
                await core.DisposeAsync();
        }

        var cores = early.Concat(await Task.WhenAll(keys[100..].Select(key => reader.GetAsync(key))));
        Assert.That(await Task.WhenAll(cores.Select(async core => (await core.GetAsync(0)).Span[0])).Bounded(), Is.EqualTo(Enumerable.Range(0, 200)));
    }

    [Test]
    public async Task An_idle_core_is_released_and_opens_again_when_a_peer_asks()
    {
        var time = new FakeTimeProvider();
        var (writer, reader) = (await StoreAsync(time), await StoreAsync());
        _network.Connect(writer.Replicate, reader.Replicate);
        var (opened, closed) = (writer.CoreOpened.FirstAsync().ToTask(), writer.CoreClosed.FirstAsync().ToTask());
        var core = await writer.GetAsync("log");
        await core.AppendAllAsync([[0], [1]]);
        await using (var copy = await reader.GetAsync(core.Key))
            await copy.TextAtAsync(0);

        await core.DisposeAsync();
        await Patience.UntilAsync(() =>
        {
            time.Advance(TimeSpan.FromSeconds(5));
            return closed.IsCompleted;
        });

        Assert.That((await opened.Bounded(), await closed), Is.EqualTo((core.Key, core.Key)));
        Assert.That(await (await reader.GetAsync(core.Key)).TextAtAsync(1), Is.EqualTo("AQ=="));
    }

    [Test]
    public async Task Ten_thousand_cores_fit_in_one_store_and_idle_ones_are_freed()
    {
        using var folder = new TempFolder();
        var time = new FakeTimeProvider();
        await using var store = await Corestore.OpenAsync(folder.Path, new() { TimeProvider = time });
        var states = new WeakReference[10_000];
        await Parallel.ForAsync(0, states.Length, new ParallelOptions { MaxDegreeOfParallelism = 200 }, async (i, token) =>
        {
            await using var core = await store.GetAsync($"{i}", cancellationToken: token);
            await core.AppendAsync(BitConverter.GetBytes(i));
            states[i] = new(core.State.Core);
        }).Bounded();

        await Patience.UntilAsync(() =>
        {
            time.Advance(TimeSpan.FromSeconds(5));
            GC.Collect();
            return states.Count(state => state.IsAlive) < 100;
        });

        Assert.That((store.ListCores().Count, store.ListNames().Count, store.Namespace("other").ListNames().Count), Is.EqualTo((10_000, 10_000, 0)));
        Assert.That(BitConverter.ToInt32((await (await store.GetAsync("9999")).GetAsync(0)).Span), Is.EqualTo(9999));
    }

    [Test]
    public async Task A_purged_core_closes_its_sessions_and_can_be_downloaded_again()
    {
        using var folder = new TempFolder();
        var (writer, blocks) = (await StoreAsync(), CoreData.Blocks(50, 100_000));
        await using var reader = await Corestore.OpenAsync(folder.Path);
        _network.Connect(writer.Replicate, reader.Replicate);
        var original = await writer.GetAsync("log");
        await original.AppendAllAsync(blocks);
        var (copy, other) = (await reader.GetAsync(original.Key), await reader.GetAsync(original.Key));
        await copy.DownloadAsync().Bounded();
        await (await CoreBranch.OpenAsync(copy, "draft")).DisposeAsync();

        await copy.PurgeAsync().Bounded();

        Assert.That((other.Completion.IsCompleted, reader.ListCores().Count, Directory.GetFiles(folder["data"]).Length), Is.EqualTo((true, 0, 0)));
        var again = await reader.GetAsync(original.Key);
        await again.DownloadAsync().Bounded();
        Assert.That(await again.StoredTextAsync(), Is.EqualTo(blocks.AsText()));
    }

    [Test]
    public async Task A_group_reports_and_lists_the_updates_of_its_cores()
    {
        var time = new FakeTimeProvider();
        var (store, group) = (await StoreAsync(time), new Topic(Bytes32.Random()));
        var (first, second, outsider) = (await store.GetAsync("1"), await store.GetAsync("2"), await store.GetAsync("3"));
        await store.SetGroupAsync(first, group);
        await store.SetGroupAsync(second, group);
        var updates = store.GroupUpdated.Take(2).ToList().ToTask();

        foreach (var core in new[] { outsider, first, second })
        {
            time.Advance(TimeSpan.FromSeconds(1));
            await core.AppendAsync(new byte[1]);
        }

        Assert.That((await updates.Bounded()).Select(update => (update.Group, update.Key)), Is.EquivalentTo(new[] { (group, first.Key), (group, second.Key) }));
        Assert.That((await store.ListGroupAsync(group)).Select(update => update.Key), Is.EqualTo(new[] { second.Key, first.Key }));
        Assert.That((await store.ListGroupAsync(group, time.GetUtcNow())).Select(update => update.Key), Is.EqualTo(new[] { second.Key }));
        await Assert.ThatAsync(() => store.SetGroupAsync(first, default), Fails.With(HolepunchErrors.StorageConflict));
    }

    [Test]
    public async Task While_finding_peers_an_update_waits_for_the_first_or_for_the_end_of_the_search()
    {
        var (writer, reader) = (await StoreAsync(), await StoreAsync());
        var original = await writer.GetAsync("log");
        await original.AppendAsync(new byte[1]);
        var search = reader.FindingPeers();
        var (found, missing) = ((await reader.GetAsync(original.Key)).UpdateAsync(), (await reader.GetAsync(new CoreKey(Bytes32.Random()))).UpdateAsync());

        _network.Connect(writer.Replicate, reader.Replicate);
        Assert.That((await found.Bounded(), missing.IsCompleted), Is.EqualTo((true, false)));
        search.Dispose();
        Assert.That(await missing.Bounded(), Is.False);
    }

    [Test]
    public async Task A_suspended_store_reads_but_holds_appends_until_resumed_or_disposed()
    {
        var store = await StoreAsync();
        var core = await store.GetAsync("log");
        await store.SuspendAsync();
        var append = core.AppendAsync(new byte[1]);
        Assert.That((append.IsCompleted, core.Length), Is.EqualTo((false, 0)));
        await store.ResumeAsync();
        Assert.That(await append.Bounded(), Is.EqualTo(1));

        await store.SuspendAsync();
        append = core.AppendAsync(new byte[1]);
        Assert.That(await core.TextAtAsync(0), Is.EqualTo("AA=="));
        await store.DisposeAsync().Bounded();
        Assert.That(await append, Is.EqualTo(2));
    }

    public ValueTask DisposeAsync() => _network.DisposeAsync();

    private async Task<Corestore> StoreAsync(TimeProvider time = null) =>
        _network.Keep(await Corestore.OpenAsync(new MemoryStorage(), new() { TimeProvider = time ?? TimeProvider.System }));
}
