using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using Holepunch.Storage;

namespace Holepunch.Tests;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class ReplicationTests : IAsyncDisposable
{
    private static readonly byte[][] Blocks = CoreData.Blocks(2000);
    private readonly CoreNetwork _network = new();

    [Test]
    public async Task A_download_begun_before_any_peer_gets_everything_once()
    {
        var writer = await _network.WriterAsync(Blocks);
        var reader = await _network.ReaderAsync(writer);
        var download = reader.DownloadAsync();

        _network.Connect(writer.Replicate, reader.Replicate);
        await download.Bounded();

        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
        await writer.WaitUntilCopiedAsync(writer.Peers.Single()).Bounded();
        Assert.That(writer.Statistics.BlocksUploaded, Is.EqualTo(Blocks.Length));
    }

    [Test]
    public async Task Peers_that_each_hold_a_part_together_supply_the_whole()
    {
        var writer = await _network.WriterAsync(Blocks);
        var (reader, parts) = (await _network.ReaderAsync(writer), new List<Hypercore>());
        for (var part = 0; part < 3; part++)
        {
            var peer = await _network.ConnectedReaderAsync(writer);
            await Task.WhenAll(Enumerable.Range(0, 40).Where(i => i % 3 == part).Select(i => peer.DownloadAsync(i * 50, i * 50 + 50))).Bounded();
            parts.Add(peer);
        }

        await writer.DisposeAsync();
        parts.ForEach(peer => _network.Connect(peer.Replicate, reader.Replicate));
        await reader.DownloadAsync().Bounded();

        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }

    [Test]
    public async Task Appends_and_forks_travel_down_a_chain_of_followers([Range(1, 6)] int seed)
    {
        var (random, model) = (new Random(seed), new List<byte[]>());
        var writer = await _network.WriterAsync([]);
        var middle = await _network.ConnectedReaderAsync(writer);
        var last = await _network.ConnectedReaderAsync(middle);
        using var stop = new CancellationTokenSource();
        var following = Task.WhenAll(middle.DownloadAsync(0, long.MaxValue, stop.Token), last.DownloadAsync(0, long.MaxValue, stop.Token));

        for (var step = 0; step < 40; step++)
        {
            if (random.Next(4) == 0)
            {
                model = model[..random.Next(model.Count + 1)];
                await writer.TruncateAsync(model.Count);
            }

            var blocks = CoreData.Blocks(random.Next(1, 60), seed: random.Next());
            model.AddRange(blocks);
            await writer.AppendAllAsync(blocks);
            if (random.Next(4) == 0 || step == 39)
            {
                await Patience.UntilAsync(() => last.Fork == writer.Fork && last.TreeHash() == writer.TreeHash() && last.ContiguousLength == model.Count);
                Assert.That(await last.StoredTextAsync(), Is.EqualTo(model.AsText()));
            }
        }

        await stop.CancelAsync();
        await Assert.ThatAsync(() => following, Throws.InstanceOf<OperationCanceledException>());
        Assert.That(middle.Statistics.ProofsRejected + last.Statistics.ProofsRejected, Is.Zero);
    }

    [Test]
    public async Task A_block_that_was_cleared_comes_back_from_the_peer_that_got_it_from_us()
    {
        var writer = await _network.WriterAsync(Blocks[..20]);
        var reader = await _network.ConnectedReaderAsync(writer);
        await reader.TextAtAsync(7);

        await writer.ClearAsync(7, 8);

        Assert.That(await writer.TextAtAsync(7).Bounded(), Is.EqualTo(Convert.ToBase64String(Blocks[7])));
        await writer.ClearAsync(9, 10);
        await writer.AppendAllAsync(Blocks[20..21]);
        await reader.TextAtAsync(20);
        await writer.ClearAsync(20, 21);
        Assert.That(await writer.TextAtAsync(20).Bounded(), Is.EqualTo(Convert.ToBase64String(Blocks[20])));
    }

    [Test]
    public async Task A_peer_with_an_older_length_still_supplies_its_blocks()
    {
        var writer = await _network.WriterAsync(Blocks[..100]);
        var older = await _network.ReaderAsync(writer);
        await using (_network.Connect(writer.Replicate, older.Replicate))
            await older.DownloadAsync().Bounded();
        await writer.AppendAllAsync(Blocks[100..]);
        var reader = await _network.ReaderAsync(writer);
        await using (_network.Connect(writer.Replicate, reader.Replicate))
            await reader.TextAtAsync(100);

        _network.Connect(older.Replicate, reader.Replicate);
        await reader.DownloadAsync(0, 100).Bounded();

        Assert.That(await reader.TextAtAsync(99, ReadOptions.Local), Is.EqualTo(Convert.ToBase64String(Blocks[99])));
    }

    [Test]
    public async Task A_restarted_reader_fetches_only_what_it_lacks()
    {
        using var folder = new TempFolder();
        var writer = await _network.WriterAsync(Blocks);
        await using (var first = await Hypercore.OpenAsync(folder.Path, new() { Key = writer.Key }))
        {
            _network.Connect(writer.Replicate, first.Replicate);
            await Task.WhenAll(first.DownloadAsync(0, 300), first.DownloadAsync(1000, 1200)).Bounded();
        }

        await using var second = await Hypercore.OpenAsync(folder.Path);
        _network.Connect(writer.Replicate, second.Replicate);
        await second.DownloadAsync().Bounded();

        Assert.That(second.Statistics.BlocksDownloaded, Is.EqualTo(1500));
        Assert.That(await second.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }

    [Test]
    public async Task A_peer_sees_a_signed_length_only_after_it_is_flushed()
    {
        var storage = new FaultyStorage();
        var writer = await _network.WriterAsync(Blocks[..2], storage);
        var reader = await _network.ConnectedReaderAsync(writer);
        await reader.WaitForLengthAsync(2).Bounded();
        var flushed = new TaskCompletionSource();
        storage.FlushGate = flushed.Task;

        await writer.AppendAllAsync(Blocks[2..5]);
        await reader.TextAtAsync(1);
        await reader.UpdateAsync().Bounded();
        Assert.That(reader.Length, Is.EqualTo(2));

        flushed.SetResult();
        Assert.That(await reader.TextAtAsync(4), Is.EqualTo(Convert.ToBase64String(Blocks[4])));
    }

    [Test]
    public async Task A_new_peer_is_not_told_an_older_length_while_the_latest_is_being_flushed()
    {
        var (storage, flushed) = (new FaultyStorage(), new TaskCompletionSource());
        var writer = await _network.WriterAsync(Blocks[..5], storage);
        storage.FlushGate = flushed.Task;
        var reader = await _network.ConnectedReaderAsync(writer);
        await Patience.UntilAsync(() => reader.Peers.Count == 1 && writer.Peers.Count == 1);
        var download = reader.DownloadAsync();
        await (await _network.ConnectedReaderAsync(await _network.WriterAsync(Blocks))).DownloadAsync().Bounded();

        flushed.SetResult();
        await download.Bounded();

        Assert.That(reader.ContiguousLength, Is.EqualTo(5));
    }

    [Test]
    public async Task A_full_disk_stops_the_download_with_that_error_and_it_resumes_later()
    {
        var (writer, storage) = (await _network.WriterAsync(Blocks), new FaultyStorage());
        var reader = await _network.ConnectedReaderAsync(writer, storage);
        await reader.DownloadAsync(0, 10).Bounded();

        storage.IsFull = true;
        await Assert.ThatAsync(() => reader.DownloadAsync().Bounded(), Fails.With(HolepunchErrors.WriteFailed));
        Assert.That(reader.Count(0, Blocks.Length), Is.EqualTo(10));

        storage.IsFull = false;
        await reader.DownloadAsync().Bounded();
        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
        Assert.That(reader.Statistics.ProofsRejected, Is.Zero);
    }

    [Test]
    public async Task A_writer_restored_from_its_key_pair_catches_up_and_continues()
    {
        var writer = await _network.WriterAsync(Blocks[..10]);
        var keeper = await _network.ConnectedReaderAsync(writer);
        await keeper.DownloadAsync().Bounded();
        await writer.DisposeAsync();

        var restored = await _network.ConnectedReaderAsync(keeper, options: new() { KeyPair = writer.KeyPair });
        await restored.WaitForPeerAsync().Bounded();
        await restored.UpdateAsync().Bounded();
        await restored.AppendAllAsync(Blocks[10..12]);

        Assert.That((await keeper.TextAtAsync(11), keeper.Fork), Is.EqualTo((Convert.ToBase64String(Blocks[11]), 0)));
    }

    [Test]
    public async Task A_peer_without_the_encryption_key_serves_what_it_cannot_read()
    {
        var options = new HypercoreOptions { EncryptionKey = Seed.Random() };
        var writer = await _network.WriterAsync(Blocks[..50], options: options);
        var blind = await _network.ConnectedReaderAsync(writer);
        await blind.DownloadAsync().Bounded();
        var reader = await _network.ConnectedReaderAsync(blind, options: options);
        await reader.DownloadAsync().Bounded();

        Assert.That((await blind.StoredTextAsync()).Intersect(Blocks.AsText()), Is.Empty);
        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks[..50].AsText()));
        Assert.That(reader.ByteLength, Is.EqualTo(Blocks[..50].Sum(block => block.Length)));
    }

    [Test]
    public async Task The_largest_block_travels()
    {
        var block = TestData.Bytes(Hypercore.MaxBlockSize);
        var reader = await _network.ConnectedReaderAsync(await _network.WriterAsync([block, [], block]), new MemoryStorage());

        await reader.DownloadAsync().Bounded();

        Assert.That(((await reader.GetAsync(2)).Span.SequenceEqual(block), (await reader.GetAsync(1)).Length), Is.EqualTo((true, 0)));
    }

    [Test]
    public async Task Two_signed_histories_are_a_conflict_and_never_merge([Values(10, 30)] int otherLength)
    {
        var writer = await _network.WriterAsync(Blocks[..20]);
        var twin = await _network.WriterAsync([.. Blocks[..5], .. Blocks[100..(95 + otherLength)]], options: new() { KeyPair = writer.KeyPair });
        var reader = await _network.ReaderAsync(writer);
        await using (_network.Connect(writer.Replicate, reader.Replicate))
            await Task.WhenAll(reader.TextAtAsync(9), reader.TextAtAsync(0));
        var conflict = reader.Conflicted.FirstAsync().ToTask();
        var read = reader.TextAtAsync(6);

        _network.Connect(twin.Replicate, reader.Replicate);

        await Assert.ThatAsync(() => read, Fails.With(HolepunchErrors.CoreConflict));
        Assert.That(((await conflict.Bounded()).Fork, reader.TreeHash(), reader.Count(0, 100)), Is.EqualTo((0, writer.TreeHash(), 2)));
    }

    [Test]
    public async Task A_reader_that_allows_no_forks_keeps_its_history()
    {
        var writer = await _network.WriterAsync(Blocks[..5]);
        var (strict, follower) = (await _network.ConnectedReaderAsync(writer, options: new() { AllowForks = false }), await _network.ConnectedReaderAsync(writer));
        await Task.WhenAll(strict.DownloadAsync(), follower.DownloadAsync()).Bounded();
        var truncated = follower.Truncated.FirstAsync().ToTask();

        await writer.TruncateAsync(3, fork: 7);

        Assert.That(await truncated.Bounded(), Is.EqualTo(new CoreTruncation(3, 7)));
        Assert.That((await strict.UpdateAsync().Bounded(), strict.Fork, strict.ContiguousLength), Is.EqualTo((false, 0, 5)));
        await Assert.ThatAsync(() => writer.TruncateAsync(2, fork: 7), Throws.TypeOf<ArgumentOutOfRangeException>());
    }

    [Test]
    public async Task Events_tell_of_peers_and_blocks()
    {
        var writer = await _network.WriterAsync(Blocks[..3]);
        var reader = await _network.ReaderAsync(writer);
        var (added, removed, updated) = (reader.PeerAdded.FirstAsync().ToTask(), reader.PeerRemoved.FirstAsync().ToTask(), reader.Updated.FirstAsync().ToTask());
        var (downloaded, uploaded) = (reader.Downloaded.Take(3).ToList().ToTask(), writer.Uploaded.Take(3).ToList().ToTask());
        var copied = writer.RemoteContiguousLengthChanged.FirstAsync(length => length == 3).ToTask();
        var conflicts = reader.Conflicted.ToList().ToTask();

        var stream = _network.Connect(writer.Replicate, reader.Replicate);
        await Task.WhenAll(reader.DownloadAsync([2, 0, 1, 1]), copied).Bounded();
        await stream.DisposeAsync();

        Assert.That((await added.Bounded(), await removed.Bounded(), await updated.Bounded(), writer.RemoteContiguousLength), Is.EqualTo((stream.PublicKey, stream.PublicKey, 3, 3)));
        Assert.That(await uploaded.Bounded(), Is.EqualTo(Blocks[..3].Select((block, i) => new BlockTransfer(i, block.Length, stream.RemotePublicKey))));
        Assert.That((await downloaded.Bounded()).Select(transfer => (transfer.Index, transfer.Peer)), Is.EqualTo(Enumerable.Range(0, 3).Select(i => (i, stream.PublicKey))));
        await reader.DisposeAsync();
        Assert.That(await conflicts.Bounded(), Is.Empty, "Events end with their session.");
    }

    [Test]
    public async Task A_live_reader_gets_old_blocks_and_then_new_ones()
    {
        var writer = await _network.WriterAsync(Blocks[..500]);
        var reader = await _network.ConnectedReaderAsync(writer);
        var reading = reader.ReadAllAsync(100, long.MaxValue).Take(410).Select(block => block.ToArray()).ToListAsync();

        await using (var stream = writer.OpenWrite())
        {
            foreach (var block in Blocks[500..510])
                await stream.WriteAsync(block);
        }

        Assert.That((await reading.Bounded()).AsText(), Is.EqualTo(Blocks[100..510].AsText()));
        Assert.That(reader.Count(0, 100), Is.Zero);
    }

    [Test]
    public async Task A_byte_stream_seeks_and_fetches_little([Values] bool encrypted)
    {
        var options = new HypercoreOptions { EncryptionKey = encrypted ? Seed.Random() : null };
        byte[][] blocks = [.. Blocks[..1000], [], [], .. Blocks[1000..]];
        var (all, random) = (blocks.SelectMany(block => block).ToArray(), new Random(1));
        var reader = await _network.ConnectedReaderAsync(await _network.WriterAsync(blocks, options: options), options: options);
        await reader.WaitForLengthAsync(1).Bounded();
        await using var stream = reader.OpenRead();

        for (var i = 0; i < 5; i++)
        {
            var (position, part) = (random.Next(all.Length - 100), new byte[100]);
            stream.Position = position;
            await stream.ReadExactlyAsync(part);
            Assert.That(part, Is.EqualTo(all[position..(position + 100)]));
        }

        Assert.That(reader.Count(0, reader.Length), Is.LessThan(100));
        stream.Position = 0;
        using var copy = new MemoryStream();
        await stream.CopyToAsync(copy).Bounded();
        Assert.That(copy.ToArray().AsSpan().SequenceEqual(all), Is.True);
    }

    public ValueTask DisposeAsync() => _network.DisposeAsync();
}
