namespace Holepunch.Tests;

[Parallelizable]
public class RemoteDriveTests : DriveFixture
{
    [Test]
    public async Task A_kibibyte_from_the_middle_of_a_512_MiB_file_fetches_only_its_block()
    {
        var block = TestData.Bytes(65_536);
        await Net.HomeAsync(Net.Keep(await Storage.DiskStorage.OpenAsync(Folder["store"])));
        var drive = await Net.DriveAsync();
        await using (var file = await drive.OpenWriteAsync("/big"))
        {
            for (var i = 0; i < 8192; i++)
                await file.WriteAsync(block);
            await file.CommitAsync();
        }

        var reader = await Net.ReaderAsync(drive);
        await using var stream = await reader.OpenReadAsync("/big").Bounded();
        var slice = new byte[1024];
        stream.Position = (300L << 20) + 100;
        await stream.ReadExactlyAsync(slice).Bounded();

        var content = (await reader.GetBlobsAsync()).Core;
        Assert.That(slice, Is.EqualTo(block[100..1124]));
        Assert.That((reader.Core.Statistics.BlocksDownloaded, content.Statistics.BlocksDownloaded), Is.EqualTo((2, 1)));

        await stream.ReadExactlyAsync(new byte[10 * block.Length]).Bounded();
        await Patience.UntilAsync(() => content.Count(0, 8192) > 11);
    }

    [Test]
    public async Task A_download_begun_before_any_peer_gets_everything_and_the_sender_can_await_it()
    {
        var drive = await FilledAsync();
        var store = await Net.StoreAsync();
        await using var reader = await Hyperdrive.OpenAsync(store, drive.Key);
        var download = reader.DownloadAsync();
        Net.Connect(store);

        await drive.WaitUntilCopiedAsync(Net.Connection.RemotePublicKey).Bounded();
        await download.Bounded();
        Assert.That(await reader.HasAsync("/"));
    }

    [Test]
    public async Task A_version_taken_before_the_drive_is_known_never_shows_it_empty()
    {
        var (drive, store) = (await FilledAsync(), await Net.StoreAsync());
        await using var reader = await Hyperdrive.OpenAsync(store, drive.Key);
        await using var snapshot = reader.Snapshot();
        Assert.That(() => reader.Checkout(reader.Version), Throws.InstanceOf<ArgumentOutOfRangeException>());
        Net.Connect(store);

        Assert.That(await snapshot.PathsAsync(), Has.Length.EqualTo(6));
        await drive.DeleteAsync("/a/0");
        await reader.Core.WaitForLengthAsync(drive.Version).Bounded();
        Assert.That((snapshot.Version, await snapshot.ExistsAsync("/a/0")), Is.EqualTo((7, true)));
    }

    [Test]
    public async Task Progress_counts_what_is_stored_and_clearing_undoes_a_download()
    {
        var (reader, progress) = (await Net.ReaderAsync(await FilledAsync()), new ProgressLog());
        Assert.That(await reader.HasAsync("/a"), Is.False);
        await reader.DownloadAsync("/a").Bounded();
        Assert.That((await reader.HasAsync("/a/0"), await reader.HasAsync("/b"), await reader.HasAsync("/gone")), Is.EqualTo((true, false, false)));

        await reader.DownloadAsync(progress: progress).Bounded();
        Assert.That(progress.Reports[0], Is.EqualTo(new MirrorProgress(3, 6, 600_000, 1_200_000)));
        progress.AssertRisesTo(6, 1_200_000);

        Assert.That((await reader.ClearAsync("/a/0"), await reader.HasAsync("/a"), await reader.HasAsync("/b")), Is.EqualTo((4, false, true)));
        await Assert.ThatAsync(() => reader.With(ReadOptions.Local).GetAsync("/a/0"), Fails.With(HolepunchErrors.BlockNotAvailable));
        Assert.That(await reader.ClearAllAsync(), Is.EqualTo(20));
    }

    [Test]
    public async Task Diffs_and_ranges_fetch_just_their_blocks_and_a_monitor_counts_one_file()
    {
        var drive = await FilledAsync();
        var reader = await Net.ReaderAsync(drive);
        using TransferMonitor incoming = await reader.MonitorAsync("/b/2").Bounded(), outgoing = await drive.MonitorAsync();
        var content = (await reader.GetBlobsAsync()).Core;

        await reader.DownloadDiffAsync(5).Bounded();
        await reader.DownloadRangesAsync([(1, 2)], [(0, 3)]).Bounded();
        Assert.That((content.Has(16, 24), content.Count(0, 16), reader.Core.Has(1)), Is.EqualTo((true, 3, true)));
        await Patience.UntilAsync(() => incoming.Downloaded.Blocks >= 4 && outgoing.Uploaded.Blocks >= 11);
        Assert.That((incoming.Downloaded.Bytes, incoming.TargetBytes, incoming.Uploaded.Blocks, incoming.Peers), Is.EqualTo((200_000, 200_000, 0, 1)));
        Assert.That(incoming.Downloaded.BytesPerSecond, Is.Positive);
    }

    [Test]
    public async Task A_seeder_that_goes_away_ends_a_clone_with_a_timeout_and_no_half_file()
    {
        var drive = await FilledAsync();
        var reader = await Net.ReaderAsync(drive);
        await reader.PathsAsync();
        await reader.DownloadRangesAsync([], [(0, 6)]).Bounded();
        await Net.Connection.DisposeAsync();

        await Assert.ThatAsync(() => reader.With(new() { Timeout = TimeSpan.FromMilliseconds(20) }).MirrorAsync(Net.Local("copy")).Bounded(), Fails.With(HolepunchErrors.RequestTimeout));
        Assert.That(FolderTrees.Names(Folder["copy"]), Is.EqualTo(new[] { "/a/0" }));
    }

    [TestCase(3, 700, 120)]
    [TestCase(60, 30, 1810)]
    public async Task Reading_a_folder_jumps_over_a_few_large_subfolders_and_reads_through_many_small_ones(int folders, int filesInEach, int mostBlocks)
    {
        var drive = await Net.DriveAsync();
        await using (var batch = await drive.BatchAsync())
        {
            for (var i = 0; i < folders * filesInEach; i++)
                await batch.SymlinkAsync($"/{i / filesInEach:00}/{i:0000}", "target");
            await batch.SymlinkAsync("/last", "target");
            await batch.FlushAsync();
        }

        var reader = await Net.ReaderAsync(drive);
        Assert.That(await reader.ReadFolderAsync().Select(item => item.Name).ToArrayAsync().Bounded(), Is.EqualTo(Enumerable.Range(0, folders).Select(i => $"{i:00}").Append("last")));
        Assert.That(reader.Core.Statistics.BlocksDownloaded, Is.AtMost(mostBlocks));
    }

    [Test]
    public async Task A_reader_watches_one_folder()
    {
        var drive = await FilledAsync();
        var reader = await Net.ReaderAsync(drive);
        await reader.PathsAsync();
        await using var updates = reader.WatchAsync("/a").GetAsyncEnumerator();
        var update = updates.MoveNextAsync();

        await drive.PutTextAsync("/a-lookalike", "");
        await reader.Core.WaitForLengthAsync(drive.Version).Bounded();
        await drive.DeleteAsync("/a/1");
        await update.Bounded();
        Assert.That(updates.Current.Version, Is.EqualTo(drive.Version));
    }

    [Test]
    public async Task A_purged_drive_leaves_its_store_and_can_be_fetched_again()
    {
        var (drive, store) = (await FilledAsync(), await Net.PeerAsync());
        await using var other = await Hyperdrive.OpenAsync(store);
        await other.PutTextAsync("/mine", "mine");
        var reader = await Hyperdrive.OpenAsync(store, drive.Key);
        await reader.DownloadAsync().Bounded();

        await reader.PurgeAsync().Bounded();
        Assert.That((store.ListCores().Count, await other.TextAsync("/mine")), Is.EqualTo((2, "mine")));
        await using var again = await Hyperdrive.OpenAsync(store, drive.Key);
        Assert.That((await again.GetAsync("/b/2").Bounded()).SequenceEqual(TestData.Bytes(200_000, 5)));
    }

    private async Task<Hyperdrive> FilledAsync()
    {
        var drive = await Net.DriveAsync();
        for (var i = 0; i < 6; i++)
            await drive.PutAsync($"/{(i < 3 ? 'a' : 'b')}/{i % 3}", TestData.Bytes(200_000, i));
        return drive;
    }
}
