using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;

namespace Holepunch.Interop.Tests;

[TestFixture(6)]
[TestFixture(7)]
public class ReplicationInteropTests(int generation)
{
    private static readonly byte[][] Blocks = [.. CoreData.Blocks(1500), .. CoreData.Blocks(30, maxSize: 70_000)];
    private static readonly int[] Scattered = [1529, 0, 700, 701, 1024, 3];
    private CorePeers _peers;

    private JsPeer Js => _peers.Js;

    [OneTimeSetUp]
    public async Task Start() => _peers = await CorePeers.StartAsync(generation);

    [OneTimeTearDown]
    public async Task Stop()
    {
        if (_peers is not null)
            await _peers.DisposeAsync();
    }

    [TearDown]
    public async Task JavaScriptHasNoObjections() => Assert.That(await Js.CallAsync<string[]>("failures"), Is.Empty);

    [Test]
    public async Task We_read_their_core_sparsely_then_whole_then_live([Values] bool encrypted)
    {
        var encryptionKey = encrypted ? Seed.Random() : null;
        var key = await TheirCoreAsync(Blocks, encryptionKey);
        var core = await _peers.Store.GetAsync(CoreKey.Parse(key), new() { EncryptionKey = encryptionKey });

        foreach (var index in Scattered)
            Assert.That(await core.TextAtAsync(index), Is.EqualTo(Convert.ToBase64String(Blocks[index])));
        Assert.That((core.Count(0, core.Length), core.IsCompat), Is.EqualTo((Scattered.Length, generation == 6)));

        await core.DownloadAsync().Bounded();
        Assert.That(await core.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));

        var next = core.TextAtAsync(Blocks.Length + 1);
        await Js.CallAsync("append", new { key, blocks = Blocks[..2] });
        Assert.That(await next, Is.EqualTo(Convert.ToBase64String(Blocks[1])));
        Assert.That(CorePeers.HeadOf(core), Is.EqualTo(await Js.CallAsync<string>("head", new { key })));
        Assert.That((core.Statistics.BlocksDownloaded, core.Statistics.ProofsRejected), Is.EqualTo((Blocks.Length + 1, 0)));
    }

    [Test]
    public async Task They_read_our_core_sparsely_then_whole_then_live([Values] bool compat, [Values] bool encrypted)
    {
        var encryptionKey = encrypted ? Seed.Random() : null;
        var core = await _peers.Store.GetAsync(new HypercoreOptions { Compat = compat, EncryptionKey = encryptionKey });
        await core.AppendAllAsync(Blocks);
        // JavaScript derives its block key when it opens a core, so it must know by then what kind the core is.
        var key = await _peers.LoadAsync(core);
        await Js.CallAsync("reach", new { key, fork = 0, length = Blocks.Length });
        await _peers.LoadAsync(core, encryptionKey);

        Assert.That(await Js.CallAsync<string[]>("get", new { key, indexes = Scattered }), Is.EqualTo(Scattered.Select(index => Blocks[index]).AsText()));
        await Js.CallAsync("download", new { key, start = 0, end = Blocks.Length });
        await core.WaitUntilCopiedAsync(core.Peers.Single()).Bounded();
        Assert.That(await Js.CallAsync<string[]>("get", new { key, indexes = Enumerable.Range(0, Blocks.Length) }), Is.EqualTo(Blocks.AsText()));

        var next = Js.CallAsync<string[]>("get", new { key, indexes = new[] { Blocks.Length + 1 } });
        await core.AppendAllAsync(Blocks[..2]);
        Assert.That(await next, Is.EqualTo(Blocks[1..2].AsText()));
    }

    [Test]
    public async Task They_seek_in_our_core_and_we_in_theirs()
    {
        var ours = await _peers.Store.GetAsync(new HypercoreOptions());
        await ours.AppendAllAsync(Blocks);
        var key = await _peers.LoadAsync(ours);
        var theirs = await _peers.Store.GetAsync(CoreKey.Parse(await TheirCoreAsync(Blocks)));
        await theirs.WaitForLengthAsync(Blocks.Length).Bounded();

        foreach (var index in Scattered)
        {
            var offset = Blocks.Take(index).Sum(block => block.Length) + Blocks[index].Length / 2;
            Assert.That(await Js.CallAsync<long[]>("seek", new { key, offset }), Is.EqualTo(new long[] { index, Blocks[index].Length / 2 }));
            Assert.That(await theirs.SeekAsync(offset), Is.EqualTo((index, Blocks[index].Length / 2)));
        }

        Assert.That(ours.Statistics.BlocksUploaded, Is.Zero);
    }

    [Test]
    public async Task Each_side_finds_the_blocks_of_a_peer_with_gaps()
    {
        var ours = await _peers.Store.GetAsync(new HypercoreOptions());
        await ours.AppendAllAsync(Blocks);
        await ours.ClearAsync(1, 699);
        var key = await _peers.LoadAsync(ours);
        Assert.That(await Js.CallAsync<string[]>("get", new { key, indexes = new[] { 699, 1529 } }), Is.EqualTo(new[] { Blocks[699], Blocks[1529] }.AsText()));

        key = await TheirCoreAsync(Blocks);
        await Js.CallAsync("clear", new { key, start = 1, end = 699 });
        var theirs = await _peers.Store.GetAsync(CoreKey.Parse(key));
        await theirs.DownloadAsync(699, 900).Bounded();
        Assert.That((theirs.Count(0, 2000), await theirs.TextAtAsync(699)), Is.EqualTo((201, Convert.ToBase64String(Blocks[699]))));
    }

    [Test]
    public async Task We_follow_their_fork_and_keep_the_shared_blocks([Values(0, 37, 64)] int kept)
    {
        var key = await TheirCoreAsync(Blocks[..100]);
        var core = await _peers.Store.GetAsync(CoreKey.Parse(key));
        await core.DownloadAsync().Bounded();

        await Js.CallAsync("truncate", new { key, length = kept });
        await Js.CallAsync("append", new { key, blocks = Blocks[200..300] });
        await core.WaitForLengthAsync(kept + 100).Bounded();
        await Patience.UntilAsync(() => core.Fork == 1);

        Assert.That(core.Count(0, 1000), Is.EqualTo(kept));
        await core.DownloadAsync().Bounded();
        Assert.That(await core.StoredTextAsync(), Is.EqualTo(Blocks[..kept].Concat(Blocks[200..300]).AsText()));
    }

    [Test]
    public async Task They_follow_our_fork_and_keep_the_shared_blocks([Values(0, 37, 64)] int kept)
    {
        var core = await _peers.Store.GetAsync(new HypercoreOptions());
        await core.AppendAllAsync(Blocks[..100]);
        var key = await _peers.LoadAsync(core);
        await Js.CallAsync("download", new { key, start = 0, end = 100 });

        await Task.WhenAll(core.TruncateAsync(kept), core.AppendAllAsync(Blocks[200..300]));
        await Js.CallAsync("reach", new { key, fork = 1, length = kept + 100 });

        var indexes = Enumerable.Range(0, kept + 100);
        Assert.That((await Js.CallAsync<bool[]>("has", new { key, indexes })).Count(has => has), Is.EqualTo(kept));
        Assert.That(await Js.CallAsync<string[]>("get", new { key, indexes }), Is.EqualTo(Blocks[..kept].Concat(Blocks[200..300]).AsText()));
    }

    [Test]
    public async Task They_reach_a_core_that_is_stored_but_not_open()
    {
        var core = await _peers.Store.GetAsync(new HypercoreOptions());
        await core.AppendAllAsync(Blocks[..3]);
        await core.DisposeAsync();

        var key = await _peers.LoadAsync(core);

        Assert.That(await Js.CallAsync<string[]>("get", new { key, indexes = new[] { 2 } }), Is.EqualTo(Blocks[2..3].AsText()));
    }

    [Test]
    public async Task Extension_messages_travel_both_ways()
    {
        var core = await _peers.Store.GetAsync(new HypercoreOptions());
        using var extension = core.RegisterExtension("echo");
        var key = await _peers.LoadAsync(core);
        await Js.CallAsync("echo", new { key, name = "echo" });
        await core.WaitForPeerAsync().Bounded();
        var replies = extension.Messages.Take(2).Select(message => message.Payload.ToArray()).ToList().ToTask();

        extension.Broadcast(new byte[] { 1 });
        extension.Send(core.Peers.Single(), new byte[] { 2, 3 });

        Assert.That(await replies.Bounded(), Is.EqualTo(new byte[][] { [1, 1], [2, 3, 2, 3] }));
    }

    [Test]
    public async Task Random_operations_on_both_sides_give_the_same_core([Range(1, 2)] int seed)
    {
        var (random, name) = (new Random(seed), $"twin {seed}");
        await using var twins = await CorePeers.StartAsync(generation, Seed.Random(), connect: false);
        var core = await twins.Store.GetAsync(name, new() { Compat = generation == 6 });
        var key = await twins.Js.CallAsync<string>("create", new { name });
        await Task.WhenAll(core.AppendAllAsync(Blocks[..1]), twins.Js.CallAsync("append", new { key, blocks = Blocks[..1] }));
        for (var step = 0; step < 40; step++)
        {
            var at = random.Next(1, (int)core.Length + 1);
            var (end, blocks) = (random.Next(at, (int)core.Length + 1), CoreData.Blocks(random.Next(1, 40), seed: random.Next()));
            await (random.Next(4) switch
            {
                // Hypercore 11 drops the tree beneath cleared blocks, and cannot truncate there.
                0 when core.Has(at - 1) => Task.WhenAll(core.TruncateAsync(at), twins.Js.CallAsync("truncate", new { key, length = at })),
                1 => Task.WhenAll(core.ClearAsync(at, end), twins.Js.CallAsync("clear", new { key, start = at, end })),
                _ => Task.WhenAll(core.AppendAllAsync(blocks), twins.Js.CallAsync("append", new { key, blocks })),
            });

            var indexes = Enumerable.Range(0, (int)core.Length);
            Assert.That(CorePeers.HeadOf(core), Is.EqualTo(await twins.Js.CallAsync<string>("head", new { key })));
            Assert.That(indexes.Select(index => core.Has(index)), Is.EqualTo(await twins.Js.CallAsync<bool[]>("has", new { key, indexes })));
        }
    }

    private async Task<string> TheirCoreAsync(byte[][] blocks, Seed encryptionKey = null)
    {
        var key = await Js.CallAsync<string>("create", new { name = Guid.NewGuid(), encryptionKey = encryptionKey?.Span.ToArray() });
        await Js.CallAsync("append", new { key, blocks });
        return key;
    }
}
