using System.Text;

namespace Holepunch.Tests;

public class HostileDriveTests : DriveFixture
{
    [Test]
    [Platform(Exclude = "Win")]
    public async Task A_clone_names_every_bad_entry_delivers_the_rest_and_writes_nothing_outside()
    {
        Folder.Write("outside/victim", "untouched");
        var drive = await Net.DriveAsync();
        await drive.PutTextAsync("/good", "hello");
        await drive.SymlinkAsync("/out", "../outside");
        await drive.SymlinkAsync("/loop", "loop");
        var (files, content) = (drive.Database.AsText().Sub("files"), Blob(0, 1, 5));
        var bad = new (string Path, string Value, string Code)[]
        {
            ("/../outside/victim", content, "INVALID_PATH"),
            ("../outside/victim", content, "INVALID_PATH"),
            ("/" + Folder["outside/victim"], content, "INVALID_PATH"),
            ("/..\\outside\\victim", content, "INVALID_PATH"),
            ("/nul\0", content, "INVALID_PATH"),
            ("/", content, "INVALID_PATH"),
            ("/out/victim", content, "PATH_BLOCKED"),
            ("/good/beneath", content, "PATH_BLOCKED"),
            ("/" + new string('n', 300), content, "INACCESSIBLE"),
            (string.Concat(Enumerable.Repeat("/deep", 2000)), content, "INACCESSIBLE"),
            ("/not-json", "{", "INVALID_ENTRY"),
            ("/no-object", "[]", "INVALID_ENTRY"),
            ("/broken-text", """{"metadata":"\ud800"}""", "INVALID_ENTRY"),
            ("/nul-link", """{"linkname":"a\u0000"}""", "INVALID_ENTRY"),
            ("/negative", Blob(-1, 1, 5), "INVALID_ENTRY"),
            ("/absurd", Blob(0, 1, long.MaxValue), "INVALID_ENTRY"),
            ("/sub/too-short", Blob(0, 1, 6), "INVALID_ENTRY"),
            ("/no-map", Blob(0, 1, 5).Replace("}}", ""","blockMap":true}}"""), "INVALID_ENTRY"),
        };
        foreach (var (path, value, _) in bad)
            await files.PutAsync(path, value);
        await drive.Database.Sub("files").PutAsync(new byte[] { (byte)'/', 0xff }, Encoding.UTF8.GetBytes(content));

        var result = await (await Net.ReaderAsync(drive)).MirrorAsync(Net.Local("copy")).Bounded();
        Assert.That(result.Failed.Named(), Is.EquivalentTo(bad.Select(entry => $"{entry.Path} {entry.Code}").Append("/\ufffd INVALID_PATH")));
        Assert.That(Directory.GetFileSystemEntries(Folder["copy"]).Select(Path.GetFileName), Is.EquivalentTo(new[] { "good", "loop", "out" }));
        Assert.That(FolderTrees.Names(Folder.Path), Is.EqualTo(new[] { "/copy/good", "/copy/loop", "/copy/out", "/outside/victim" }));
        Assert.That(await File.ReadAllTextAsync(Folder["outside/victim"]), Is.EqualTo("untouched"));
    }

    [Test]
    [Platform(Exclude = "Win")]
    public async Task A_link_from_an_earlier_version_is_never_written_through([Values] bool prunes)
    {
        Folder.Write("outside/victim", "untouched");
        var drive = await Net.DriveAsync();
        await drive.SymlinkAsync("/door", "../outside");
        await drive.MirrorAsync(Net.Local("copy"));
        await drive.DeleteAsync("/door");
        await drive.PutTextAsync("/door/victim", "overwritten");

        var result = await drive.MirrorAsync(Net.Local("copy"), new() { Prune = prunes });
        Assert.That((result.IsComplete, await File.ReadAllTextAsync(Folder["outside/victim"])), Is.EqualTo((prunes, "untouched")));
    }

    [Test]
    public async Task An_entry_that_claims_blocks_which_nobody_has_holds_up_no_other()
    {
        var drive = await Net.DriveAsync();
        await drive.Database.AsText().Sub("files").PutAsync("/a-endless", Blob(0, 1000, 1_000_000));
        await drive.PutTextAsync("/b", "b");
        await drive.PutTextAsync("/c", "c");
        var reader = await Net.ReaderAsync(drive);
        await reader.DownloadRangesAsync([(0, drive.Version)], [(0, 2)]).Bounded();

        await Assert.ThatAsync(() => reader.With(new() { Timeout = TimeSpan.FromMilliseconds(20) }).MirrorAsync(Net.Local("copy")).Bounded(), Fails.With(HolepunchErrors.RequestTimeout));
        Assert.That(FolderTrees.Names(Folder["copy"]), Is.EqualTo(new[] { "/b", "/c" }));
    }

    [Test]
    public async Task Seeded_damage_to_entries_and_block_maps_fails_only_that_entry()
    {
        var drive = await Net.DriveAsync(options: new() { Deduplicate = true, ReadOptions = ReadOptions.Local });
        await drive.PutAsync("/original", new byte[400_000], new() { ModifiedAt = DateTimeOffset.UnixEpoch.AddDays(1) });
        var (files, content, random) = (drive.Database.Sub("files"), (await drive.GetBlobsAsync()).Core, new Random(1));
        var (entry, map) = ((await files.GetAsync("/original"u8.ToArray())).Value, await content.GetAsync(content.Length - 1));
        var outcomes = new HashSet<string>();
        for (var round = 0; round < 400; round++)
        {
            var damaged = (round % 2 == 0 ? entry : map).ToArray();
            damaged[random.Next(damaged.Length)] = round % 4 == 0 ? "0129-.e\"{}"u8[random.Next(10)] : (byte)random.Next(256);
            if (round % 2 == 1)
                damaged = Encoding.UTF8.GetBytes(Blob(await content.AppendAsync(damaged) - 1, 1, damaged.Length).Replace("}}", ""","blockMap":true}}"""));
            await files.PutAsync("/damaged"u8.ToArray(), damaged);
            try
            {
                await drive.GetAsync("/damaged");
                outcomes.Add("read");
            }
            catch (HolepunchException error)
            {
                outcomes.Add(error.Code);
            }
        }

        Assert.That(outcomes, Is.SubsetOf(new[] { "read", DriveErrors.InvalidEntry, HolepunchErrors.BlockNotAvailable }).And.Contain(DriveErrors.InvalidEntry));
    }

    [Test]
    public async Task A_header_that_names_our_own_core_cannot_make_us_delete_it()
    {
        var victim = await Net.StoreAsync();
        var precious = await victim.GetAsync("precious");
        await precious.AppendAsync("only copy"u8.ToArray());
        var trap = await Net.BeeAsync(options: new() { Header = new() { ContentKey = precious.Key } });
        await trap.AsText().Sub("files").PutAsync("/bait", Blob(0, 1, 9));
        Net.Connect(victim);

        var drive = await Hyperdrive.OpenAsync(victim, trap.Core.Key);
        await drive.DownloadAsync().Bounded();
        Assert.That((await drive.ClearAsync("/bait"), await drive.ClearAllAsync()), Is.EqualTo((0, 0)));
        await drive.PurgeAsync();
        Assert.That(precious.Has(0));
    }

    private static string Blob(long offset, long blocks, long length) => $$$"""{"blob":{"blockOffset":{{{offset}}},"byteOffset":0,"blockLength":{{{blocks}}},"byteLength":{{{length}}}}}""";
}
