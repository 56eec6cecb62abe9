using Holepunch.Storage;

namespace Holepunch.Tests;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
[Parallelizable]
public sealed class DamageTests : IAsyncDisposable
{
    private static readonly byte[][] Blocks = [.. Enumerable.Range(0, 300).Select(index => TestData.Bytes(index is 70 or 71 ? 50_000 : 64, index))];

    private readonly TempFolder _folder = new();
    private readonly CoreNetwork _network = new();
    private Hypercore _writer;

    [SetUp]
    public async Task OpenWriter() => _writer = await _network.WriterAsync(Blocks);

    public async ValueTask DisposeAsync()
    {
        await _network.DisposeAsync();
        _folder.Dispose();
    }

    [Test]
    public async Task A_damaged_block_is_an_error_without_peers_and_is_fetched_again_with_them([Values(5, 70)] int index)
    {
        await StoreCopyAsync();
        DiskDamage.Flip(_folder.Path, Blocks[index]);
        var copy = await ReopenAsync();

        await Assert.ThatAsync(() => copy.TextAtAsync(index, ReadOptions.Local), Fails.With(HolepunchErrors.StorageCorrupt));
        await Assert.ThatAsync(() => copy.TextAtAsync(index, new() { Timeout = TimeSpan.FromMilliseconds(1) }), Fails.With(HolepunchErrors.StorageCorrupt));
        Assert.That(await copy.VerifyAsync(), Is.EqualTo(new CoreDamage[] { new(DamageKind.Blocks, index, index + 1) }));

        _network.Connect(copy.Replicate, _writer.Replicate);
        await Patience.UntilAsync(() => copy.Has(index));
        Assert.That(await copy.VerifyAsync(), Is.Empty);
        Assert.That(await copy.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }

    [Test]
    public async Task A_damaged_block_is_never_served_and_reaches_the_asker_once_a_peer_has_replaced_it()
    {
        await StoreCopyAsync();
        DiskDamage.Flip(_folder.Path, Blocks[70]);
        var copy = await ReopenAsync();
        var reader = await _network.ConnectedReaderAsync(copy);

        var download = reader.DownloadAsync();
        await Patience.UntilAsync(() => !copy.Has(70));
        _network.Connect(copy.Replicate, _writer.Replicate);
        await download.Bounded();

        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
        Assert.That(reader.Statistics.ProofsRejected, Is.Zero);
    }

    [Test]
    public async Task A_data_file_that_went_missing_counts_again_once_it_is_back()
    {
        await StoreCopyAsync();
        File.Move(_folder["data/1.0"], _folder[".elsewhere"]);
        var copy = await ReopenAsync();
        Assert.That(await copy.VerifyAsync(), Is.EqualTo(new CoreDamage[] { new(DamageKind.Blocks, 70, 72) }));

        File.Move(_folder[".elsewhere"], _folder["data/1.0"]);

        Assert.That(await copy.VerifyAsync(), Is.Empty);
        Assert.That(await copy.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }

    [Test]
    public async Task A_damaged_tree_page_is_computed_again_even_if_it_holds_roots([Values(0, 4, 15, 36, 47, 255)] int page)
    {
        await StoreCopyAsync();
        DiskDamage.Flip(_folder.Path, await RecordAsync(RecordKind.TreePage, page));
        var copy = await ReopenAsync();

        var reader = await _network.ConnectedReaderAsync(copy);
        await reader.DownloadAsync().Bounded();
        Assert.That((await copy.VerifyAsync()).Select(damage => damage.Kind), Is.EqualTo(new[] { DamageKind.RebuiltTree }));

        await copy.DisposeAsync();
        Assert.That(await (await ReopenAsync()).VerifyAsync(), Is.Empty);
    }

    [Test]
    public async Task Nodes_that_a_sparse_copy_cannot_compute_come_from_peers_again()
    {
        await StoreCopyAsync(start: 35, end: 38);
        DiskDamage.Flip(_folder.Path, await RecordAsync(RecordKind.TreePage, 15));
        var copy = await ReopenAsync();

        await Assert.ThatAsync(() => copy.GetByteOffsetAsync(36).Bounded(), Fails.With(HolepunchErrors.StorageCorrupt));
        Assert.That(await copy.VerifyAsync(), Is.EqualTo(new CoreDamage[] { new(DamageKind.LostTree, 0, 256) }));
        _network.Connect(copy.Replicate, _writer.Replicate);
        await Patience.UntilAsync(() => copy.Has(35, 38));

        Assert.That(await copy.VerifyAsync(), Is.Empty);
        Assert.That(copy.Count(0, 300), Is.EqualTo(3), "It fetched more than it had lost.");
        Assert.That(await (await _network.ConnectedReaderAsync(copy)).TextAtAsync(36), Is.EqualTo(Blocks.AsText()[36]));
    }

    [Test]
    public async Task Any_flipped_bit_is_found_where_the_storage_has_no_checksums([Range(1, 25)] int seed)
    {
        var (random, storage) = (new Random(seed), new MemoryStorage());
        await using (var first = await _network.ConnectedReaderAsync(_writer, storage))
            await first.DownloadAsync().Bounded();
        var (stored, batch, index) = (storage.OpenCore(_writer.DiscoveryKey), new WriteBatch(), random.Next(Blocks.Length));
        // The roots are left alone: nothing stands above them but the signature.
        var (page, record) = stored.ListRecords(RecordKind.TreePage).Where(pair => pair.Key < 31).ElementAt(random.Next(17));
        if (seed % 5 == 0)
            batch.PutBlock(index, Flipped(Blocks[index], 0));
        else
            batch.SetRecord(RecordKind.TreePage, page, Flipped(record, record.Length - 32));
        await stored.WriteAsync(batch);
        var copy = await _network.ConnectedReaderAsync(_writer, storage);

        Assert.That(await copy.VerifyAsync(), Has.Count.EqualTo(1));

        await copy.DownloadAsync().Bounded();
        Assert.That(await copy.VerifyAsync(), Is.Empty);
        Assert.That(await copy.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));

        byte[] Flipped(byte[] bytes, int from)
        {
            var flipped = bytes.ToArray();
            flipped[random.Next(from, bytes.Length)] ^= (byte)(1 << random.Next(8));
            return flipped;
        }
    }

    [Test]
    public async Task Sparse_cleared_and_forked_cores_are_not_taken_for_damaged([Range(1, 10)] int seed)
    {
        var (random, reader) = (new Random(seed), await _network.ConnectedReaderAsync(_writer));
        for (var step = 0; step < 25; step++)
        {
            var verifying = Task.WhenAll(reader.VerifyAsync(), _writer.VerifyAsync());
            if (random.Next(4) == 0)
                await _writer.TruncateAsync(random.NextInt64(_writer.Length / 2, _writer.Length));
            await _writer.AppendAllAsync(CoreData.Blocks(random.Next(1, 40), seed: step));
            await Patience.UntilAsync(() => (reader.Fork, reader.Length) == (_writer.Fork, _writer.Length));
            await reader.GetAsync(random.NextInt64(reader.Length)).Bounded();
            await reader.ClearAsync(random.Next(100), 100);

            Assert.That(await verifying.Bounded(), Is.All.Empty);
        }
    }

    [Test]
    public async Task A_writer_that_starts_over_after_a_purge_starts_a_fork_that_peers_follow()
    {
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        var first = await store.GetAsync("log");
        await first.AppendAllAsync(Blocks[..10]);
        var peer = await _network.ConnectedReaderAsync(first);
        await peer.DownloadAsync().Bounded();
        await first.PurgeAsync();

        var second = await store.GetAsync("log");
        await second.AppendAllAsync(Blocks[10..13]);
        _network.Connect(second.Replicate, peer.Replicate);
        await Patience.UntilAsync(() => peer.Fork == 1);
        await peer.DownloadAsync().Bounded();

        Assert.That(await peer.StoredTextAsync(), Is.EqualTo(Blocks[10..13].AsText()));
    }

    private async Task StoreCopyAsync(int start = 0, int end = 300)
    {
        await using var copy = await ReopenAsync();
        _network.Connect(copy.Replicate, _writer.Replicate);
        await copy.DownloadAsync(start, end).Bounded();
    }

    private async Task<Hypercore> ReopenAsync() => _network.Keep(await Hypercore.OpenAsync(_folder.Path, new() { Key = _writer.Key }));

    private async Task<byte[]> RecordAsync(RecordKind kind, long index)
    {
        await using var storage = await DiskStorage.OpenAsync(_folder.Path);
        return storage.OpenCore(_writer.DiscoveryKey).ReadRecord(kind, index);
    }
}
