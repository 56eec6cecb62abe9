using System.Text.Json;

namespace Holepunch.Interop.Tests;

public class HyperdriveInteropTests
{
    private sealed record Change(string Path, byte[] Content = null, string Link = null, bool Executable = false, JsonElement? Metadata = null);

    [TestCase(6)]
    [TestCase(7)]
    public async Task The_same_primary_key_and_seeded_changes_give_the_same_keys_and_blocks(int generation)
    {
        await using var peers = await DrivePeers.StartAsync(generation, areTwins: true);
        await using var drive = await Hyperdrive.OpenAsync(peers.Store.Namespace("site"), new HyperdriveOptions { Compat = generation == 6 });
        Assert.That((drive.Key, drive.ContentKey), Is.EqualTo(await peers.CreateDriveAsync()));

        var random = new Random(generation);
        var changes = Enumerable.Range(0, 120).Select(_ => $"{(random.Next(2) == 0 ? "/./x/../" : "")}d{random.Next(3)}/é{random.Next(12)}").Select(path => random.Next(8) switch
        {
            0 => new Change(path),
            1 => new(path, Link: "../d0/é1"),
            2 => new(path, TestData.Bytes(random.Next(3) * 65_536 + random.Next(2), random.Next()), Executable: true),
            _ => new(path, TestData.Bytes(random.Next(50), random.Next()), Metadata: random.Next(3) == 0 ? JsonElement.Parse("""{"a":[1,"b"]}""") : null),
        }).ToList();
        await peers.Js.CallAsync("changeDrive", new { changes });
        foreach (var change in changes)
        {
            await (change.Link is not null ? drive.SymlinkAsync(change.Path, change.Link)
                : change.Content is not null ? drive.PutAsync(change.Path, change.Content, new() { IsExecutable = change.Executable, Metadata = change.Metadata })
                : (Task)drive.DeleteAsync(change.Path));
        }

        var blocks = await peers.Js.CallAsync<Dictionary<string, string[]>>("driveBlocks");
        Assert.That(await drive.Core.StoredTextAsync(), Is.EqualTo(blocks["entries"]));
        Assert.That(await (await drive.GetBlobsAsync()).Core.StoredTextAsync(), Is.EqualTo(blocks["content"]));
        Assert.That(await drive.PathsAsync("/d1"), Is.EqualTo(await peers.Js.CallAsync<string[]>("list", new { folder = "/d1" })));
    }

    [Test]
    public async Task JavaScript_clones_our_folder([Values(6, 7)] int generation, [Values] bool isEncrypted)
    {
        await using var peers = await DrivePeers.StartAsync(generation);
        var secret = isEncrypted ? Seed.Random() : null;
        peers.Folder.WriteAwkwardTree("source");
        await using var drive = await Hyperdrive.OpenAsync(peers.Store, new HyperdriveOptions { EncryptionKey = secret });
        Assert.That((await new Localdrive(peers.Folder["source"]).MirrorAsync(drive)).Failed, Is.Empty);

        await peers.LoadAsync(drive, secret);
        await peers.ExportAsync("copy");
        Assert.That(FolderTrees.Describe(peers.Folder["copy"]), Is.EqualTo(FolderTrees.Describe(peers.Folder["source"])));
        Assert.That(
            await peers.Js.CallAsync<byte[]>("slice", new { path = "/sizes/1200000.bin", start = 700_000, length = 1000 }),
            Is.EqualTo(TestData.Bytes(1_200_000, 1_200_000)[700_000..701_000]));

        await drive.RenameAsync("/sizes", "/moved/here");
        await peers.CatchUpAsync(drive);
        Assert.That(await peers.Js.CallAsync<byte[]>("get", new { path = "/moved/here/65537.bin" }), Is.EqualTo(TestData.Bytes(65_537, 65_537)));
        Assert.That(await peers.Js.CallAsync<string[]>("list", new { folder = "/sizes" }), Is.Empty);
    }

    [Test]
    public async Task We_clone_a_JavaScript_folder_and_then_fetch_only_what_changed([Values(6, 7)] int generation, [Values] bool isEncrypted)
    {
        await using var peers = await DrivePeers.StartAsync(generation);
        var secret = isEncrypted ? Seed.Random() : null;
        peers.Folder.WriteAwkwardTree("source");
        var (key, contentKey) = await peers.CreateDriveAsync(encryptionKey: secret);
        await peers.ImportAsync("source");

        await using var drive = await Hyperdrive.OpenAsync(peers.Store, key, new() { EncryptionKey = secret });
        await using (var stream = await drive.OpenReadAsync("/sizes/1200000.bin").Bounded())
        {
            var slice = new byte[1000];
            stream.Position = 700_000;
            await stream.ReadExactlyAsync(slice).Bounded();
            Assert.That(slice, Is.EqualTo(TestData.Bytes(1_200_000, 1_200_000)[700_000..701_000]));
        }

        var (copy, options) = (new Localdrive(peers.Folder["copy"]), new MirrorOptions { Journal = drive.JournalFor(peers.Folder["copy"]) });
        Assert.That((await drive.MirrorAsync(copy, options).Bounded()).Failed, Is.Empty);
        Assert.That(drive.ContentKey, Is.EqualTo(contentKey));
        Assert.That(FolderTrees.Describe(copy.Root), Is.EqualTo(FolderTrees.Describe(peers.Folder["source"])));

        peers.Folder.Write("source/x0", "X0");
        File.Delete(peers.Folder["source/x/a"]);
        await drive.Core.WaitForLengthAsync(await peers.ImportAsync("source")).Bounded();
        var content = (await drive.GetBlobsAsync()).Core;
        await content.ClearAsync(0, content.Length);
        var second = await drive.MirrorAsync(copy, options).Bounded();
        Assert.That((second.Added, second.Changed, second.Removed, content.Count(0, content.Length)), Is.EqualTo((0, 1, 1, 1)));
        Assert.That(FolderTrees.Describe(copy.Root), Is.EqualTo(FolderTrees.Describe(peers.Folder["source"])));
    }

    [TestCase(6)]
    [TestCase(7)]
    public async Task We_continue_a_JavaScript_drive_from_its_primary_key(int generation)
    {
        await using var peers = await DrivePeers.StartAsync(generation, areTwins: true);
        await peers.CreateDriveAsync();
        var version = await peers.Js.CallAsync<long>("changeDrive", new { changes = new Change[] { new("/old", [1]), new("/link", Link: "../old") } });
        await peers.ConnectAsync();

        await using var drive = await Hyperdrive.OpenAsync(peers.Store.Namespace("site"), new HyperdriveOptions { Compat = generation == 6 });
        await drive.CatchUpAsync().Bounded();
        await drive.DownloadAsync().Bounded();
        Assert.That((drive.Version, (await drive.ResolveAsync("/link")).Path), Is.EqualTo((version, "/old")));

        await drive.PutAsync("/new", new byte[] { 2 });
        await peers.CatchUpAsync(drive);
        Assert.That(await peers.Js.CallAsync<byte[]>("get", new { path = "/new" }), Is.EqualTo(new byte[] { 2 }));
        Assert.That(await drive.GetAsync("/old"), Is.EqualTo(new byte[] { 1 }));
    }

    [Test]
    public async Task Deduplicated_files_go_both_ways()
    {
        await using var peers = await DrivePeers.StartAsync();
        var first = TestData.Bytes(3_000_000);
        byte[] second = [.. first[..1_500_000], 1, 2, 3, .. first[1_500_000..]];
        var (key, _) = await peers.CreateDriveAsync();
        foreach (var content in new[] { first, second })
        {
            peers.Folder.Write("source/big", content);
            peers.Folder.Write("source/empty", "");
            await peers.ImportAsync("source", dedup: true);
        }

        await using var theirs = await Hyperdrive.OpenAsync(peers.Store, key);
        var entries = await theirs.ListAsync().ToArrayAsync().Bounded();
        Assert.That(entries.Select(entry => (entry.Length, entry.Blob.Value.HasBlockMap)), Is.EqualTo(new[] { (second.LongLength, true), (0, true) }));
        await theirs.MirrorAsync(new Localdrive(peers.Folder["copy"])).Bounded();
        Assert.That(FolderTrees.Describe(peers.Folder["copy"]), Is.EqualTo(FolderTrees.Describe(peers.Folder["source"])));

        await using var ours = await Hyperdrive.OpenAsync(peers.Store, new HyperdriveOptions { Deduplicate = true });
        await ours.PutAsync("/big", first);
        await ours.PutAsync("/big", second);
        await peers.LoadAsync(ours);
        Assert.That((await peers.Js.CallAsync("entry", new { path = "/big" })).GetProperty("blob").GetProperty("blockMap").GetBoolean());
        Assert.That((await peers.Js.CallAsync<byte[]>("get", new { path = "/big" })).SequenceEqual(second));
        Assert.That(await peers.Js.CallAsync<byte[]>("slice", new { path = "/big", start = 1_499_990, length = 20 }), Is.EqualTo(second[1_499_990..1_500_010]));
    }

    [Test]
    public async Task Truncated_drives_go_both_ways()
    {
        await using var peers = await DrivePeers.StartAsync();
        var (key, _) = await peers.CreateDriveAsync();
        await peers.Js.CallAsync("changeDrive", new { changes = new Change[] { new("/kept", [1]), new("/dropped", [2]) } });
        await using var theirs = await Hyperdrive.OpenAsync(peers.Store, key);
        await theirs.DownloadAsync().Bounded();
        await peers.Js.CallAsync("truncateDrive", new { version = 2 });
        await peers.Js.CallAsync("changeDrive", new { changes = new Change[] { new("/later", [3]) } });
        var content = (await theirs.GetBlobsAsync()).Core;
        await Patience.UntilAsync(() => theirs.Core is { Fork: 1, Length: 3 } && content is { Fork: 1, Length: 2 });
        Assert.That(await theirs.PathsAsync(), Is.EqualTo(new[] { "/kept", "/later" }));
        Assert.That(await theirs.GetAsync("/later").Bounded(), Is.EqualTo(new byte[] { 3 }));

        await using var ours = await Hyperdrive.OpenAsync(peers.Store);
        await ours.PutTextAsync("/kept", "1");
        await ours.PutTextAsync("/dropped", "2");
        await peers.LoadAsync(ours);
        await peers.ExportAsync("copy");
        await ours.TruncateAsync(2);
        await ours.PutTextAsync("/later", "3");
        await peers.CatchUpAsync(ours);
        await peers.ExportAsync("copy");
        Assert.That(FolderTrees.Names(peers.Folder["copy"]), Is.EqualTo(new[] { "/kept", "/later" }));
        Assert.That(await File.ReadAllTextAsync(peers.Folder["copy/later"]), Is.EqualTo("3"));
    }
}
