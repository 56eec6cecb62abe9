namespace Holepunch.Tests;

[Parallelizable]
public class ShareAndCloneTests : NodeFixture
{
    private const int MiB = 1 << 20;
    private static readonly CloneOptions Impatient = new() { Timeout = TimeSpan.FromMilliseconds(700) };

    [Test]
    public async Task After_a_restart_the_link_is_the_same_and_only_changes_move()
    {
        for (var i = 0; i < 200; i++)
            Folder.Write($"original/{i % 7}/{i}", TestData.Bytes(20_000, i));
        PearLink link;
        await using (var before = await NodeAsync("sharer"))
            await CloneAsync(link = (await before.ShareAsync(Folder["original"])).Link);

        Folder.Write("original/0/0", "changed");
        Folder.Write("original/new", "new");
        File.Delete(Folder["original/1/1"]);
        var share = await ShareAsync();
        var clone = await CloneAsync(link);

        Assert.That(share.Link, Is.EqualTo(link));
        foreach (var result in new[] { share.Imported, clone.Changes })
            Assert.That((result.Added, result.Changed, result.Removed, result.BytesAdded), Is.EqualTo((1, 1, 1, 10)));
        Assert.That(clone.BytesDownloaded, Is.InRange(10, 2000));
        Assert.That(Copy, Is.EqualTo(Original));
    }

    [Test]
    public async Task An_interrupted_clone_resumes_without_fetching_anything_twice()
    {
        Folder.Write("original/large", TestData.Bytes(48 * MiB));
        var share = await ShareAsync();
        long first;
        await using (var node = await NodeAsync("cloner"))
        {
            using var interrupt = new CancellationTokenSource();
            var content = await node.Store.GetAsync(share.Drive.ContentKey.Value);
            using var watch = content.Downloaded.Subscribe(_ => interrupt.Cancel());
            await Assert.ThatAsync(() => node.CloneAsync(share.Link, Folder["copy"], null, interrupt.Token).Bounded(), Throws.InstanceOf<OperationCanceledException>());
            Assert.That(File.Exists(Folder["copy/large"]), Is.False);
            await content.DisposeAsync();
            first = content.Statistics.BytesDownloaded;
        }

        var second = await CloneAsync(share.Link);

        Assert.That(first, Is.Positive);
        Assert.That(first + second.BytesDownloaded, Is.EqualTo(48 * MiB));
        Assert.That(Copy, Is.EqualTo(Original));
    }

    [Test]
    public async Task A_clone_that_starts_first_finds_the_sharer_later()
    {
        Folder.Write("original/a", "a");
        PearLink link;
        await using (var before = await NodeAsync("sharer"))
            link = (await before.ShareAsync(Folder["original"])).Link;
        var cloner = await NodeAsync("cloner");
        var clone = cloner.CloneAsync(link, Folder["copy"]);
        await Patience.UntilAsync(() => cloner.Swarm.Discoveries.Count == 1);
        await cloner.Swarm.FlushAsync();

        await ShareAsync();

        Assert.That((await clone.Bounded()).Changes.Added, Is.EqualTo(1));
    }

    [Test]
    public async Task An_empty_folder_is_an_empty_drive_but_an_unseeded_link_is_not()
    {
        var share = await ShareAsync();
        Assert.That(((await CloneAsync(share.Link)).Changes.Files, Directory.Exists(Folder["copy"])), Is.EqualTo((0, true)));

        Folder.Write("copy/mine", "mine");
        var nobodys = new PearLink(new CoreKey(Bytes32.Random()));
        await Assert.ThatAsync(() => CloneAsync(nobodys, Impatient with { Force = true }), Fails.With(NodeErrors.NoPeers));

        var alsoLooking = await NodeAsync("other");
        await alsoLooking.Swarm.Join((await alsoLooking.Store.GetAsync(nobodys.Key.Value)).DiscoveryKey).FlushedAsync();
        await Assert.ThatAsync(() => CloneAsync(nobodys, Impatient with { Force = true }), Fails.With(NodeErrors.NoPeers));
        Assert.That(FolderTrees.Names(Folder["copy"]), Has.Length.EqualTo(1));
    }

    [Test]
    public async Task A_copy_is_not_called_up_to_date_when_its_sharer_is_gone()
    {
        Folder.Write("original/a", "a");
        CloneResult first;
        PearLink link;
        await using (var sharer = await NodeAsync("sharer"))
            first = await CloneAsync(link = (await sharer.ShareAsync(Folder["original"])).Link);

        await Assert.ThatAsync(() => CloneAsync(link, Impatient), Fails.With(NodeErrors.NoPeers));
        Assert.That((await CloneAsync(link with { Version = first.Version }, Impatient)).Changes.Unchanged, Is.EqualTo(1));
    }

    [Test]
    public async Task A_link_can_pin_a_version_and_name_a_path()
    {
        Folder.Write("original/docs/a b", "old");
        Folder.Write("original/other", "other");
        var share = await ShareAsync();
        var old = new DriveVersion(0, share.Drive.Version);
        Folder.Write("original/docs/a b", "newer");
        await share.UpdateAsync();

        await CloneAsync(share.Link with { Version = old, Path = "/docs/a b" });

        Assert.That((await File.ReadAllTextAsync(Folder["copy/docs/a b"]), File.Exists(Folder["copy/other"])), Is.EqualTo(("old", false)));
        await Assert.ThatAsync(() => CloneAsync(share.Link with { Version = new(0, 99) }), Fails.With(NodeErrors.VersionNotAvailable));
        await Assert.ThatAsync(() => CloneAsync(share.Link with { Version = old with { Fork = 1 } }), Fails.With(NodeErrors.VersionNotAvailable));
        await Assert.ThatAsync(() => CloneAsync(share.Link with { Path = "/missing" }), Fails.With(DriveErrors.EntryNotFound));
    }

    [Test]
    public async Task Edits_are_kept_unless_forced_and_force_spares_git_and_the_store()
    {
        Folder.Write("original/a", "theirs");
        Folder.Write("original/b", "b");
        Folder.Write("original/store/store.db", "a drive must not reach the store");
        Folder.Write("copy/a", "mine");
        Folder.Write("copy/extra", "mine");
        Folder.Write("copy/.git/HEAD", "mine");
        var (share, cloner) = (await ShareAsync(), await NodeAsync("copy/store"));

        var careful = await cloner.CloneAsync(share.Link, Folder["copy"]).Bounded();
        Assert.That(careful.Changes.Failed.Select(entry => (entry.Path, entry.Code)), Is.EqualTo(new[] { ("/a", DriveErrors.Conflict) }));
        Assert.That((await File.ReadAllTextAsync(Folder["copy/a"]), File.Exists(Folder["copy/b"]), File.Exists(Folder["copy/extra"])), Is.EqualTo(("mine", true, true)));

        await cloner.CloneAsync(share.Link, Folder["copy"], new() { Force = true }).Bounded();
        Assert.That((await File.ReadAllTextAsync(Folder["copy/a"]), File.Exists(Folder["copy/extra"]), File.Exists(Folder["copy/.git/HEAD"])), Is.EqualTo(("theirs", false, true)));
        await cloner.DisposeAsync();
        Assert.That((await NodeAsync("copy/store")).Store.ListCores(), Has.Count.EqualTo(2));
    }

    [Test]
    public async Task A_watched_folder_reaches_a_live_clone_through_a_seeder_that_cannot_read_it()
    {
        var key = Seed.Random();
        Folder.Write("original/a", "one");
        var sharer = await NodeAsync("sharer");
        var share = await sharer.ShareAsync(Folder["original"], new() { EncryptionKey = key });
        using var stop = new CancellationTokenSource(Patience.Limit);
        await using var watching = share.WatchAsync(stop.Token).GetAsyncEnumerator();
        await using var seeding = (await NodeAsync("seeder")).SeedAsync(share.Link, null, stop.Token).GetAsyncEnumerator();
        await using var following = (await NodeAsync("cloner")).FollowAsync(share.Link, Folder["copy"], new() { EncryptionKey = key }, stop.Token).GetAsyncEnumerator();
        await following.MoveNextAsync();

        foreach (var change in new Action[] { () => Folder.Write("original/deep/er/b", "two"), () => Directory.Move(Folder["original/deep"], Folder["original/moved"]), () => File.Delete(Folder["original/a"]) })
        {
            var imported = watching.MoveNextAsync();
            change();
            await imported;
            while (following.Current.Version.Length < share.Drive.Version)
                await following.MoveNextAsync();
            Assert.That(Copy, Is.EqualTo(Original));
        }

        while (await seeding.MoveNextAsync() && seeding.Current.Version.Length < share.Drive.Version)
        {
        }

        await sharer.DisposeAsync();
        await following.DisposeAsync();
        var late = await NodeAsync("late");
        await Assert.ThatAsync(() => late.CloneAsync(share.Link, Folder["late copy"]).Bounded(), Fails.With(DriveErrors.NotADrive));
        await late.CloneAsync(share.Link, Folder["late copy"], new() { EncryptionKey = key }).Bounded();
        Assert.That(FolderTrees.Describe(Folder["late copy"]), Is.EqualTo(Original));
    }

    [Test]
    public async Task A_node_that_cannot_start_releases_its_store()
    {
        await NodeAsync("taken");
        await Assert.ThatAsync(() => NodeAsync("taken"), Fails.With(HolepunchErrors.StorageLocked));

        var busyPort = new NodeOptions { Swarm = new() { Dht = Testnet.PeerOptions with { Port = Testnet.Bootstrap[0].Port } } };
        await Assert.ThatAsync(() => HolepunchNode.StartAsync(Folder["free"], busyPort), Throws.TypeOf<HolepunchException>());
        Assert.That((await NodeAsync("free")).Store.ListCores(), Is.Empty);
    }
}
