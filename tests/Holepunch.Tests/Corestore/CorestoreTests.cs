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

        await Assert.ThatAsync(() => Corestore.OpenAsync(folder.Path, new() { PrimaryKey = Seed.Random() }), Fails.With(ErrorCodes.StorageConflict));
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

        Assert.That((inner.Closed.IsCompleted, nested.Closed.IsCompleted, await outer.AppendAsync(new byte[1])), Is.EqualTo((true, true, 1)));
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
        var closed = writer.CoreClosed.FirstAsync().ToTask();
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

        Assert.That(await closed, Is.EqualTo(core.Key));
        Assert.That(await (await reader.GetAsync(core.Key)).TextAtAsync(1), Is.EqualTo("AQ=="));
    }

    public ValueTask DisposeAsync() => _network.DisposeAsync();

    private async Task<Corestore> StoreAsync(TimeProvider time = null) =>
        _network.Keep(await Corestore.OpenAsync(new MemoryStorage(), new() { TimeProvider = time ?? TimeProvider.System }));
}
