using Holepunch.Storage;

namespace Holepunch.Tests;

[System.Text.Json.Serialization.JsonSerializable(typeof(int[]))]
internal sealed partial class CoreJson : System.Text.Json.Serialization.JsonSerializerContext;

public class HypercoreTests
{
    [Test]
    public async Task Appends_truncations_clears_and_restarts_agree_with_a_list([Range(1, 5)] int seed)
    {
        using var folder = new TempFolder();
        var (random, model, cleared) = (new Random(seed), new List<byte[]>(), new HashSet<int>());
        var core = await Hypercore.OpenAsync(folder.Path);
        for (var step = 0; step < 40; step++)
        {
            var at = random.Next(model.Count + 1);
            switch (random.Next(6))
            {
                case 0:
                    await core.TruncateAsync(at);
                    model.RemoveRange(at, model.Count - at);
                    cleared.RemoveWhere(index => index >= at);
                    break;
                case 1:
                    var range = Enumerable.Range(at, random.Next(Math.Min(20, model.Count - at) + 1)).ToList();
                    Assert.That(await core.ClearAsync(at, at + range.Count), Is.EqualTo(range.Count(cleared.Add)));
                    break;
                case 2:
                    await core.DisposeAsync();
                    core = await Hypercore.OpenAsync(folder.Path);
                    break;
                default:
                    var blocks = CoreData.Blocks(random.Next(1 << random.Next(9)), 1 << random.Next(12), random.Next());
                    model.AddRange(blocks);
                    Assert.That(await core.AppendAllAsync(blocks), Is.EqualTo(model.Count));
                    break;
            }

            Assert.That((core.Length, core.ByteLength, core.Count(0, long.MaxValue)), Is.EqualTo((model.Count, model.Sum(block => block.Length), model.Count - cleared.Count)));
        }

        await using var network = new CoreNetwork();
        network.Keep(core);
        Assert.That(core.TreeHash(), Is.EqualTo((await network.WriterAsync([.. model])).TreeHash()));
        var reader = await network.ConnectedReaderAsync(core);
        foreach (var index in Enumerable.Range(0, model.Count).Except(cleared).Where(_ => random.Next(4) == 0))
        {
            var offset = model.Take(index).Sum(block => block.Length);
            Assert.That(await reader.TextAtAsync(index), Is.EqualTo(Convert.ToBase64String(model[index])));
            Assert.That((await reader.GetByteOffsetAsync(index, ReadOptions.Local), await core.SeekAsync(offset)), Is.EqualTo((offset, (index, 0))));
        }
    }

    [Test]
    public async Task Appends_from_many_threads_all_land_where_they_say()
    {
        using var folder = new TempFolder();
        await using var core = await Hypercore.OpenAsync(folder.Path);
        var blocks = CoreData.Blocks(500);

        var lengths = await Task.WhenAll(blocks.Select(block => Task.Run(() => core.AppendAsync(block)))).Bounded();

        var stored = await core.StoredTextAsync();
        Assert.That(lengths.Select(length => stored[length - 1]), Is.EqualTo(blocks.AsText()));
    }

    [Test]
    public async Task Bad_calls_get_their_own_errors_and_change_nothing()
    {
        await using var network = new CoreNetwork();
        var core = await network.WriterAsync(CoreData.Blocks(3));
        var (hash, reader) = (core.TreeHash(), await network.ReaderAsync(core));

        await Assert.ThatAsync(() => core.AppendAsync([new byte[1], new byte[Hypercore.MaxBlockSize + 1]]), Throws.TypeOf<ArgumentOutOfRangeException>());
        await Assert.ThatAsync(() => core.TruncateAsync(4), Throws.TypeOf<ArgumentOutOfRangeException>());
        await Assert.ThatAsync(() => core.ClearAsync(2, 1), Throws.TypeOf<ArgumentOutOfRangeException>());
        await Assert.ThatAsync(() => core.TextAtAsync(-1), Throws.TypeOf<ArgumentOutOfRangeException>());
        await Assert.ThatAsync(() => reader.AppendAsync(new byte[1]), Fails.With(HolepunchErrors.SessionNotWritable));
        await Assert.ThatAsync(() => reader.TextAtAsync(0, ReadOptions.Local), Fails.With(HolepunchErrors.BlockNotAvailable));
        await Assert.ThatAsync(() => reader.TextAtAsync(0, new() { Timeout = TimeSpan.FromMilliseconds(1) }), Fails.With(HolepunchErrors.RequestTimeout));
        await Assert.ThatAsync(() => Hypercore.OpenAsync(new MemoryStorage(), new() { DiscoveryKey = core.DiscoveryKey }), Fails.With(HolepunchErrors.StorageEmpty));
        await Assert.ThatAsync(() => Hypercore.OpenAsync(new MemoryStorage(), new() { Key = core.Key, KeyPair = KeyPair.Generate() }), Throws.ArgumentException);

        Assert.That((core.TreeHash(), core.Fork, core.ContiguousLength), Is.EqualTo((hash, 0, 3)));
    }

    [Test]
    public async Task Disposing_a_session_ends_its_waits_and_no_others()
    {
        await using var network = new CoreNetwork();
        var core = await network.WriterAsync([]);
        var session = core.Session();
        var (abandoned, kept) = (session.TextAtAsync(0), core.TextAtAsync(0));

        await session.DisposeAsync();
        await core.AppendAsync(new byte[] { 0 });

        await Assert.ThatAsync(() => abandoned, Fails.With(HolepunchErrors.SessionClosed));
        await Assert.ThatAsync(() => session.AppendAsync(new byte[1]), Throws.TypeOf<ObjectDisposedException>());
        Assert.That(await kept.Bounded(), Is.EqualTo("AA=="));
    }

    [Test]
    public async Task A_snapshot_keeps_its_length_and_never_shows_a_later_fork()
    {
        await using var network = new CoreNetwork();
        var blocks = CoreData.Blocks(4);
        var core = await network.WriterAsync(blocks);
        await using var snapshot = core.Snapshot();

        await core.TruncateAsync(2);
        await core.AppendAllAsync(CoreData.Blocks(5, seed: 2));

        Assert.That((snapshot.Length, snapshot.Fork, snapshot.IsWritable, await snapshot.TextAtAsync(1)), Is.EqualTo((4, 0, false, Convert.ToBase64String(blocks[1]))));
        await Assert.ThatAsync(() => snapshot.TextAtAsync(2), Fails.With(HolepunchErrors.SnapshotNotAvailable));
    }

    [Test]
    public async Task A_failed_write_changes_nothing_and_the_next_one_works()
    {
        await using var network = new CoreNetwork();
        var (storage, blocks) = (new FaultyStorage(), CoreData.Blocks(60));
        var core = await network.WriterAsync(blocks[..20], storage);

        storage.IsFull = true;
        await Assert.ThatAsync(() => core.AppendAllAsync(CoreData.Blocks(50, seed: 9)), Fails.With(HolepunchErrors.WriteFailed));
        await Assert.ThatAsync(() => core.TruncateAsync(5), Fails.With(HolepunchErrors.WriteFailed));
        await Assert.ThatAsync(() => core.ClearAsync(0, 9), Fails.With(HolepunchErrors.WriteFailed));
        storage.IsFull = false;
        await core.AppendAllAsync(blocks[20..]);

        var reader = await network.ConnectedReaderAsync(core);
        await reader.DownloadAsync().Bounded();
        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(blocks.AsText()));
    }

    // Its blocks are written first, and then the head.
    [Test]
    public async Task A_large_append_that_fails_at_either_write_leaves_nothing_that_counts([Values(0, 1)] int writesBefore)
    {
        await using var network = new CoreNetwork();
        var (storage, blocks) = (new FaultyStorage(), CoreData.Blocks(1520));
        var core = await network.WriterAsync(blocks[..20], storage);

        storage.RefuseNextWrite(after: writesBefore);
        await Assert.ThatAsync(() => core.AppendAllAsync(CoreData.Blocks(3000, seed: 9)), Fails.With(HolepunchErrors.WriteFailed));
        Assert.That((core.Length, core.Has(20)), Is.EqualTo((20, false)));
        await core.AppendAllAsync(blocks[20..]);

        var reader = await network.ConnectedReaderAsync(core);
        await reader.DownloadAsync().Bounded();
        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(blocks.AsText()));
        Assert.That(storage.OpenCore(core.DiscoveryKey).TryReadBlock(blocks.Length, new System.Buffers.ArrayBufferWriter<byte>()), Is.False);
    }

    [Test]
    public async Task Large_and_small_appends_keep_their_order_on_disk_whether_awaited_or_not([Range(1, 3)] int seed)
    {
        using var folder = new TempFolder();
        var (random, expected, pending) = (new Random(seed), new List<byte[]>(), new List<(Task<long> Append, long Length)>());
        await using (var store = await Corestore.OpenAsync(folder.Path))
        {
            var core = await store.GetAsync("log");
            for (var i = 0; i < 300; i++)
            {
                var blocks = random.Next(40) switch { 0 => CoreData.Blocks(1200, seed: i), 1 => CoreData.Blocks(16, 60_000, i), _ => CoreData.Blocks(1, seed: i) };
                expected.AddRange(blocks);
                pending.Add((core.AppendAllAsync(blocks), expected.Count));
                if (random.Next(5) > 0)
                    await pending[^1].Append;
            }

            Assert.That(await Task.WhenAll(pending.Select(one => one.Append)), Is.EqualTo(pending.Select(one => one.Length)));
        }

        await using var reopened = await Corestore.OpenAsync(folder.Path);
        Assert.That((await reopened.VerifyAsync()).Damage, Is.Empty);
        Assert.That(await (await reopened.GetAsync("log")).StoredTextAsync(), Is.EqualTo(expected.AsText()));
    }

    [Test]
    public async Task A_sweep_clears_what_was_neither_read_nor_marked_nor_appended_since()
    {
        await using var network = new CoreNetwork();
        var core = await network.WriterAsync(CoreData.Blocks(10));
        using var marking = CoreMarking.Start(core);

        await core.GetAsync(2);
        marking.Mark(5, 7);
        await core.AppendAsync(new byte[1]);

        Assert.That(await marking.SweepAsync(), Is.EqualTo(7));
        Assert.That(Enumerable.Range(0, 11).Where(index => core.Has(index)), Is.EqualTo(new[] { 2, 5, 6, 10 }));
    }

    [Test]
    public async Task A_block_key_opens_one_core_only()
    {
        await using var network = new CoreNetwork();
        var (secret, blocks) = (Seed.Random(), CoreData.Blocks(1));
        var (one, other) = (await network.WriterAsync(blocks, options: new() { EncryptionKey = secret }), await network.WriterAsync(blocks, options: new() { EncryptionKey = secret }));
        var options = new HypercoreOptions { Encryption = BlockEncryption.FromBlockKey(BlockEncryption.DeriveBlockKey(one.Key, secret)) };

        Assert.That(await (await network.ConnectedReaderAsync(one, options: options)).TextAtAsync(0), Is.EqualTo(blocks.AsText()[0]));
        Assert.That(await (await network.ConnectedReaderAsync(other, options: options)).TextAtAsync(0), Is.Not.EqualTo(blocks.AsText()[0]));
    }

    [Test]
    public async Task A_proof_verifies_alone_and_no_changed_byte_proves_anything_else()
    {
        await using var network = new CoreNetwork();
        var blocks = CoreData.Blocks(11);
        var core = await network.WriterAsync(blocks);
        var proof = await CoreProof.CreateAsync(core, 5);
        var truth = (0L, 11L, core.TreeHash(), (long?)5, blocks.AsText()[5]);

        Assert.That(Describe(proof), Is.EqualTo(truth));
        for (var i = 0; i < proof.Length; i++)
        {
            var damaged = proof.ToArray();
            damaged[i] ^= 0x21;
            Assert.That(Describe(damaged), Is.Null.Or.EqualTo(truth));
        }

        (long, long, Bytes32, long?, string)? Describe(byte[] bytes)
        {
            try
            {
                var shown = CoreProof.Verify(core.Key, bytes);
                return (shown.Fork, shown.Length, shown.TreeHash, shown.BlockIndex, Convert.ToBase64String(shown.Block.Span));
            }
            catch (HolepunchException)
            {
                return null;
            }
        }
    }

    [Test]
    public async Task Typed_values_round_trip_and_other_bytes_are_an_error()
    {
        await using var network = new CoreNetwork();
        var (core, json) = (await network.WriterAsync([]), ValueEncoding.Json(CoreJson.Default.Int32Array));

        await core.AppendAsync([1, 2], json);
        await core.AppendAsync("é", ValueEncoding.Utf8);

        Assert.That(await core.GetAsync(0, json), Is.EqualTo(new[] { 1, 2 }));
        Assert.That(await core.ReadAllAsync(ValueEncoding.Utf8).ToListAsync(), Is.EqualTo(new[] { "[1,2]", "é" }));
        await Assert.ThatAsync(() => core.GetAsync(1, json).AsTask(), Fails.With(HolepunchErrors.DecodingError));
    }

    [Test]
    public async Task User_data_and_the_secret_survive_a_restart()
    {
        using var folder = new TempFolder();
        CoreKey key;
        await using (var core = await Hypercore.OpenAsync(folder.Path))
        {
            key = core.Key;
            await core.SetUserDataAsync([new("a/1", [1]), new("a/2", [2]), new("b", [3])]);
            await core.SetUserDataAsync("a/2", null);
        }

        await using var reopened = await Hypercore.OpenAsync(folder.Path, new() { Key = key });
        Assert.That((reopened.IsWritable, reopened.GetUserData("b")), Is.EqualTo((true, new byte[] { 3 })));
        Assert.That(reopened.ListUserData("a/").Select(pair => pair.Key), Is.EqualTo(new[] { "a/1" }));
    }
}
