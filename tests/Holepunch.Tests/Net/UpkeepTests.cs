using Holepunch.Storage;

namespace Holepunch.Tests;

[Parallelizable]
public class UpkeepTests : NodeFixture
{
    private const int MiB = 1 << 20;

    [Test]
    public async Task Purging_one_drive_of_two_returns_its_space_and_it_can_be_cloned_again([Values(4000, MiB)] int fileSize)
    {
        for (var i = 0; i < 4 * MiB / fileSize; i++)
            Folder.Write($"original/{i}", TestData.Bytes(fileSize, i));
        Folder.Write("other/kept", TestData.Bytes(300_000));
        var (sharer, cloner) = (await NodeAsync("sharer"), await NodeAsync("cloner"));
        var (share, other) = (await sharer.ShareAsync(Folder["original"]), await sharer.ShareAsync(Folder["other"]));
        await cloner.CloneAsync(other.Link, Folder["other-copy"]).Bounded();
        await cloner.Store.CompactAsync();
        var before = DiskDamage.SizeOf(Folder["cloner"]);
        await cloner.CloneAsync(share.Link, Folder["first-copy"]).Bounded();
        Assert.That((await cloner.Store.ListAsync()).Select(item => (item.Key, item.IsWritable, Path.GetFileName(item.Folder))), Is.EquivalentTo(new[] { (share.Drive.Key, false, "first-copy"), (other.Drive.Key, false, "other-copy") }));

        await Assert.ThatAsync(() => cloner.Store.PurgeAsync(share.Drive.ContentKey.Value), Fails.With(HolepunchErrors.StorageConflict));
        Assert.That((await cloner.Store.PurgeAsync(share.Drive.Key), await cloner.Store.PurgeAsync(share.Drive.Key)), Is.EqualTo((true, false)));

        Assert.That(DiskDamage.SizeOf(Folder["cloner"]) - before, Is.LessThan(0.05 * 4 * MiB));
        await using (var kept = await Hyperdrive.OpenAsync(cloner.Store, other.Drive.Key))
            Assert.That(await kept.With(ReadOptions.Local).GetAsync("/kept"), Is.EqualTo(TestData.Bytes(300_000)));
        await cloner.CloneAsync(share.Link, Folder["copy"]).Bounded();
        Assert.That(Copy, Is.EqualTo(Original));
    }

    [Test]
    public async Task After_ten_overwrites_collecting_leaves_one_copy_and_asks_no_peer()
    {
        Folder.Write("original/stays", TestData.Bytes(10_000));
        var (sharer, cloner) = (await NodeAsync("sharer"), await NodeAsync("cloner"));
        var share = await sharer.ShareAsync(Folder["original"]);
        for (var version = 0; version <= 10; version++)
        {
            Folder.Write("original/big", TestData.Bytes(2 * MiB, version));
            await share.UpdateAsync();
            await cloner.CloneAsync(share.Link with { Version = new(0, share.Drive.Version) }, Folder["copy"]).Bounded();
        }

        var content = (await share.Drive.GetBlobsAsync()).Core;
        var uploaded = (share.Drive.Core.Statistics, content.Statistics);
        foreach (var node in new[] { cloner, sharer })
        {
            Assert.That((await node.Store.CollectAsync().Bounded()).Blocks, Is.EqualTo(10 * 32));
            Assert.That(DiskDamage.SizeOf(node.StorePath), Is.InRange(2 * MiB, 2.2 * MiB));
        }

        Assert.That((share.Drive.Core.Statistics, content.Statistics), Is.EqualTo(uploaded));
        Assert.That((await share.UpdateAsync()).Unchanged, Is.EqualTo(2));
        var status = await (await NodeAsync("seeder")).SeedAsync(share.Link).FirstAsync().Bounded();
        Assert.That((status.Version.Length, status.Bytes / MiB), Is.EqualTo((share.Drive.Version, 2)));
    }

    [Test]
    public async Task Collecting_keeps_shared_blocks_a_file_being_written_and_drives_that_it_cannot_judge()
    {
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        var (first, key) = (TestData.Bytes(MiB), Seed.Random());
        byte[] second = [.. first[..(MiB / 2)], .. TestData.Bytes(MiB / 2, 2)];
        await using var plain = await Hyperdrive.OpenAsync(store.Namespace("plain"), new HyperdriveOptions { Deduplicate = true, Compat = true });
        await using var secret = await Hyperdrive.OpenAsync(store.Namespace("secret"), new HyperdriveOptions { EncryptionKey = key });
        foreach (var (drive, content) in new[] { (plain, first), (plain, second), (secret, first), (secret, second) })
            await drive.PutAsync("/file", content);
        await using var unfinished = await plain.OpenWriteAsync("/unfinished");
        await unfinished.WriteAsync(TestData.Bytes(8 * MiB, 3));

        var collecting = store.CollectAsync();
        await unfinished.CommitAsync();
        var result = await collecting.Bounded();

        Assert.That(result.Blocks, Is.InRange(5, 12));
        Assert.That(result.Skipped.Keys, Is.EqualTo(new[] { secret.Key }));
        Assert.That((await store.CollectAsync(new() { EncryptionKey = key })).Blocks, Is.EqualTo(16));
        foreach (var (drive, path, content) in new[] { (plain, "/file", second), (secret, "/file", second), (plain, "/unfinished", TestData.Bytes(8 * MiB, 3)) })
            Assert.That((await drive.With(ReadOptions.Local).GetAsync(path)).AsSpan().SequenceEqual(content), Is.True);
    }

    [Test]
    public async Task A_copy_whose_latest_version_is_incomplete_keeps_the_earlier_one()
    {
        Folder.Write("original/a", "first");
        var (share, cloner) = (await ShareAsync(), await NodeAsync("cloner"));
        await cloner.CloneAsync(share.Link, Folder["copy"]).Bounded();
        Folder.Write("original/a", "second");
        await share.UpdateAsync();
        await using var remote = await cloner.OpenDriveAsync(share.Link with { Version = new(0, 3) }).Bounded();
        await remote.Drive.GetEntryAsync("/a").Bounded();

        var result = await cloner.Store.CollectAsync();

        Assert.That((result.Blocks, result.Skipped.Keys.Single()), Is.EqualTo((0, share.Drive.Key)));
    }

    [Test]
    public async Task A_header_that_names_another_drives_content_gets_none_of_it_deleted()
    {
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        await using var victim = await Hyperdrive.OpenAsync(store);
        await victim.PutAsync("/file", TestData.Bytes(100));
        var core = await store.GetAsync("hostile");
        await using (var hostile = new Hyperbee(core, new() { Header = new() { ContentKey = victim.ContentKey } }))
            await hostile.PutAsync(new byte[] { 1 }, new byte[] { 1 });

        await store.CollectAsync();
        await store.PurgeAsync(core.Key);

        Assert.That(await victim.With(ReadOptions.Local).GetAsync("/file"), Is.EqualTo(TestData.Bytes(100)));
    }

    [Test]
    public async Task Verifying_names_the_damaged_file_and_sharing_again_replaces_it()
    {
        Folder.Write("original/sound", TestData.Bytes(200_000, 1));
        Folder.Write("original/sub/hit", TestData.Bytes(200_000, 2));
        CoreKey? contentKey;
        await using (var first = await NodeAsync("sharer"))
            contentKey = (await first.ShareAsync(Folder["original"])).Drive.ContentKey;
        DiskDamage.Flip(Folder["sharer"], TestData.Bytes(200_000, 2).AsSpan(70_000, 100));
        var sharer = await NodeAsync("sharer");

        var damage = (await sharer.Store.VerifyAsync()).Damage.Single();
        Assert.That((damage.Key, damage.Damage, damage.Paths.Single()), Is.EqualTo((contentKey, new CoreDamage(DamageKind.Blocks, 5, 6), "/sub/hit")));

        var share = await sharer.ShareAsync(Folder["original"]).Bounded();
        await CloneAsync(share.Link);
        await sharer.Store.CollectAsync();
        Assert.That((share.Imported.Changed, (await sharer.Store.VerifyAsync()).Damage.Count), Is.EqualTo((1, 0)));
        Assert.That(Copy, Is.EqualTo(Original));
    }

    [Test]
    public async Task A_drive_whose_head_is_damaged_can_be_purged_and_cloned_again()
    {
        Folder.Write("original/a", "a");
        var share = await ShareAsync();
        await CloneAsync(share.Link);
        DiskDamage.Flip(Folder["cloner"], share.Drive.Core.Signature.Span);

        await using (var store = await Corestore.OpenAsync(Folder["cloner"]))
        {
            Assert.That((await store.VerifyAsync()).Damage.Select(found => (found.DiscoveryKey, found.Damage.Kind)), Is.EqualTo(new[] { (share.Drive.DiscoveryKey, DamageKind.Head) }));
            Assert.That(await store.PurgeAsync(share.Drive.Key), Is.True);
        }

        Assert.That((await CloneAsync(share.Link)).Changes.IsComplete, Is.True);
    }

    [Test]
    public async Task A_share_restored_from_a_moved_backup_catches_up_instead_of_forking()
    {
        Folder.Write("original/a", "in the backup");
        await using (var first = await NodeAsync("sharer"))
            await first.ShareAsync(Folder["original"]);
        foreach (var path in Directory.GetFiles(Folder["sharer"], "*", SearchOption.AllDirectories))
            Folder.Write(Path.Combine("backup", Path.GetRelativePath(Folder["sharer"], path)), await File.ReadAllBytesAsync(path));
        Directory.Move(Folder["backup"], Folder["restored"]);
        Folder.Write("original/b", "after the backup");
        var lost = await NodeAsync("sharer");
        await using var follower = (await NodeAsync("cloner")).FollowAsync((await lost.ShareAsync(Folder["original"])).Link, Folder["copy"]).GetAsyncEnumerator();
        await follower.MoveNextAsync().Bounded();
        await lost.DisposeAsync();
        Folder.Write("original/c", "after the loss");

        var share = await (await NodeAsync("restored")).ShareAsync(Folder["original"], new() { CatchUpWithin = Patience.Limit }).Bounded();
        await follower.MoveNextAsync().Bounded();

        Assert.That((share.Imported.Added, share.Imported.Unchanged, follower.Current.Version), Is.EqualTo((1, 2, new DriveVersion(0, 4))));
        Assert.That(Copy, Is.EqualTo(Original));
    }
}
