using System.IO.Compression;

namespace Holepunch.Tests;

public class MirrorTests : DriveFixture
{
    [Test]
    public async Task An_awkward_tree_arrives_whole_with_its_times_through_every_pair_of_drives()
    {
        Folder.WriteAwkwardTree("source");
        var (first, second, progress) = (await Net.DriveAsync("first"), await Net.DriveAsync("second"), new ProgressLog());
        var imported = await Net.Local("source").MirrorAsync(first);
        await first.MirrorAsync(second);
        await (await Net.ReaderAsync(second)).MirrorAsync(Net.Local("clone"), new() { Progress = progress }).Bounded();
        await Net.Local("clone").MirrorAsync(Net.Local("copy"));

        var expected = FolderTrees.Describe(Folder["source"]);
        Assert.That(FolderTrees.Describe(Folder["copy"]), Is.EqualTo(expected));
        Assert.That(File.GetLastWriteTimeUtc(Folder["copy/café"]), Is.EqualTo(File.GetLastWriteTimeUtc(Folder["source/café"])));
        Assert.That((imported.Added, imported.BytesAdded), Is.EqualTo((expected.Length, imported.Bytes)));
        progress.AssertRisesTo(expected.Length, imported.Bytes);
        Assert.That((await Net.Local("copy").MirrorAsync(first)).Unchanged, Is.EqualTo(expected.Length));
    }

    [Test]
    public async Task One_changed_file_among_a_thousand_makes_one_write_and_no_other_is_read()
    {
        var paths = Enumerable.Range(0, 1000).Select(i => Folder.Write($"source/{i % 10}/{i}", "same")).ToList();
        var drive = await Net.DriveAsync();
        await Net.Local("source").MirrorAsync(drive);

        // Reading any of these would find a difference that only their content shows.
        foreach (var path in paths)
        {
            var time = File.GetLastWriteTimeUtc(path);
            await File.WriteAllTextAsync(path, "trap");
            File.SetLastWriteTimeUtc(path, time);
        }

        Folder.Write("source/7/7", "edit");
        var result = await Net.Local("source").MirrorAsync(drive);
        Assert.That((result.Changed, result.Unchanged, drive.Version), Is.EqualTo((1, 999, 1002)));
        Assert.That((await drive.TextAsync("/7/7"), await drive.TextAsync("/8/8")), Is.EqualTo(("edit", "same")));
    }

    [Test]
    public async Task A_touched_file_gets_its_time_without_new_content()
    {
        Folder.Write("source/a", "same");
        var drive = await Net.DriveAsync();
        await Net.Local("source").MirrorAsync(drive);
        File.SetLastWriteTimeUtc(Folder["source/a"], DateTime.UnixEpoch);

        var result = await Net.Local("source").MirrorAsync(drive);
        Assert.That((result.Changed, result.BytesAdded, (await drive.GetBlobsAsync()).Core.Length), Is.EqualTo((1, 0, 1)));
        Assert.That((await drive.GetEntryAsync("/a")).ModifiedAt, Is.EqualTo(DateTimeOffset.UnixEpoch));
    }

    [Test]
    public async Task An_edit_right_after_a_mirror_is_never_missed()
    {
        var (drive, source) = (await Net.DriveAsync(), Net.Local("."));
        for (var i = 10; i < 25; i++)
        {
            File.WriteAllText(Folder["a"], $"{i}");
            await source.MirrorAsync(drive);
            Assert.That(await drive.TextAsync("/a"), Is.EqualTo($"{i}"));
        }
    }

    [Test]
    public async Task A_file_edited_while_it_is_read_is_read_again_and_one_that_never_rests_is_named()
    {
        foreach (var name in new[] { "once", "restless", "still" })
            Folder.Write($"source/{name}", "before");
        var (drive, edits) = (await Net.DriveAsync(), 0);
        var result = await Net.Local("source").MirrorAsync(drive, new() { Transformers = [EditOnceOpen] });

        Assert.That((await drive.TextAsync("/once"), await drive.TextAsync("/restless"), await drive.TextAsync("/still")), Is.EqualTo(("edited", (string)null, "before")));
        Assert.That(result.Failed.Named(), Is.EqualTo(new[] { "/restless ENTRY_CHANGED" }));

        Stream EditOnceOpen(string path, Stream content)
        {
            if (path == "/restless" || edits++ == 0)
                Folder.Write($"source{path}", "edited");
            return null;
        }
    }

    [Test]
    public async Task A_file_replaces_a_folder_and_the_reverse()
    {
        Folder.Write("source/a", "file");
        Folder.Write("source/b/c/d", "deep");
        Folder.Write("copy/a/c/d", "deep");
        Folder.Write("copy/b", "file");
        var unpruned = await Net.Local("source").MirrorAsync(Net.Local("copy"), new() { Prune = false });
        Assert.That(unpruned.Failed.Named(), Is.EqualTo(new[] { "/a PATH_BLOCKED", "/b/c/d PATH_BLOCKED" }));

        await Net.Local("source").MirrorAsync(Net.Local("copy"));
        Assert.That(FolderTrees.Describe(Folder["copy"]), Is.EqualTo(FolderTrees.Describe(Folder["source"])));
    }

    [Test]
    public async Task The_scope_decides_what_changes_and_a_dry_run_changes_nothing()
    {
        foreach (var path in new[] { "x/new", "x/skip", "x-y", "z" })
            Folder.Write($"source/{path}", "new");
        foreach (var path in new[] { "x/old", "x/skip", "x0", "z" })
            Folder.Write($"copy/{path}", "older");
        var before = FolderTrees.Describe(Folder["copy"]);

        Assert.That(await ChangesAsync(new() { Prefix = "x/" }), Is.EqualTo("Removed /x/old 0 5, Added /x/new 3 0, Changed /x/skip 3 5"));
        Assert.That(await ChangesAsync(new() { Prefix = "/z" }), Is.EqualTo("Changed /z 3 5"));
        Assert.That(await ChangesAsync(new() { Paths = ["/x0", "/x-y", "/x-y/within", "/gone"] }), Is.EqualTo("Removed /x0 0 5, Added /x-y 3 0"));
        Assert.That(await ChangesAsync(new() { Ignore = (path, _) => path is "/x" or "/x0" }), Is.EqualTo("Added /x-y 3 0, Changed /z 3 5"));
        Assert.That(await ChangesAsync(new() { Prefix = "/x", Filter = entry => entry.Path != "/x/skip", Prune = false }), Is.EqualTo("Added /x/new 3 0"));
        Assert.That(FolderTrees.Describe(Folder["copy"]), Is.EqualTo(before));

        async Task<string> ChangesAsync(MirrorOptions options)
        {
            var changes = new List<string>();
            await Net.Local("source").MirrorAsync(Net.Local("copy"), options with { DryRun = true, OnChange = change => changes.Add($"{change.Kind} {change.Path} {change.BytesAdded} {change.BytesRemoved}") });
            return string.Join(", ", changes);
        }
    }

    [Test]
    public async Task A_source_that_cannot_be_listed_prunes_nothing()
    {
        Folder.Write("copy/typo/precious", "");
        Folder.Write("source/other", "");
        await using var unseeded = await Hyperdrive.OpenAsync(await Net.StoreAsync(), (await Net.DriveAsync()).Key, new() { ReadOptions = new() { Timeout = TimeSpan.FromMilliseconds(20) } });
        await using var checkout = unseeded.Snapshot();
        var copy = Net.Local("copy");

        await Assert.ThatAsync(() => Net.Local("missing").MirrorAsync(copy), Fails.With(DriveErrors.DriveNotFound));
        await Assert.ThatAsync(() => Net.Local("missing").MirrorAsync(copy, new() { Paths = ["/typo"] }), Fails.With(DriveErrors.DriveNotFound));
        await Assert.ThatAsync(() => Net.Local("source/other").MirrorAsync(copy), Fails.With(DriveErrors.PathBlocked));
        await Assert.ThatAsync(() => Net.Local("source").MirrorAsync(copy, new() { Prefix = "/typo" }), Fails.With(DriveErrors.EntryNotFound));
        await Assert.ThatAsync(() => unseeded.MirrorAsync(copy), Fails.With(HolepunchErrors.RequestTimeout));
        await Assert.ThatAsync(() => checkout.MirrorAsync(copy), Fails.With(HolepunchErrors.RequestTimeout));
        Assert.That(FolderTrees.Names(copy.Root), Is.EqualTo(new[] { "/typo/precious" }));
    }

    [Test]
    public async Task An_empty_folder_clones_as_an_empty_folder()
    {
        var drive = await Net.DriveAsync();
        await Net.Local(".").MirrorAsync(drive);
        await (await Net.ReaderAsync(drive)).MirrorAsync(Net.Local("copy")).Bounded();
        Assert.That(Directory.GetFileSystemEntries(Folder["copy"]), Is.Empty);
    }

    [Test]
    public async Task An_interrupted_import_keeps_its_work_unless_it_is_atomic([Values] bool isAtomic)
    {
        for (var i = 0; i < 10; i++)
            Folder.Write($"source/{i}", "content");
        var drive = await Net.DriveAsync();
        using var stop = new CancellationTokenSource();
        var options = new MirrorOptions { Atomic = isAtomic, OnChange = change => stop.CancelAt(change.Path == "/3") };

        await Assert.ThatAsync(() => Net.Local("source").MirrorAsync(drive, options, stop.Token), Throws.InstanceOf<OperationCanceledException>());
        var result = await Net.Local("source").MirrorAsync(drive, new() { Atomic = isAtomic }).Bounded();
        Assert.That(result.Added, Is.EqualTo(isAtomic ? 10 : 6));
        Assert.That(await drive.TextAsync("/3"), Is.EqualTo("content"));
    }

    [Test]
    public async Task A_full_store_ends_the_import_and_no_entry_points_at_lost_content()
    {
        var storage = new FaultyStorage();
        await Net.HomeAsync(storage);
        for (var i = 0; i < 8; i++)
            Folder.Write($"source/{i}", TestData.Bytes(1_500_000, i));
        var drive = await Net.DriveAsync();

        void FillTheDiskBriefly(MirrorChange change)
        {
            if (change.Path == "/1")
                storage.RefuseNextWrite();
        }

        await Assert.ThatAsync(() => Net.Local("source").MirrorAsync(drive, new() { OnChange = FillTheDiskBriefly }).Bounded(), Fails.With(HolepunchErrors.WriteFailed));
        Assert.That(await drive.PathsAsync(), Is.Empty);
        await Net.Local("source").MirrorAsync(drive).Bounded();
        await drive.MirrorAsync(Net.Local("copy"));
        Assert.That(FolderTrees.Describe(Folder["copy"]), Is.EqualTo(FolderTrees.Describe(Folder["source"])));
    }

    [Test]
    public async Task Transformers_change_content_and_an_unchanged_result_is_not_written_again()
    {
        await using (var packer = new GZipStream(File.Create(Folder.Write("source/a.gz", "")), CompressionLevel.Fastest))
            packer.Write("unpacked"u8);
        Folder.Write("source/b", "plain");
        var drive = await Net.DriveAsync();
        var options = new MirrorOptions { Transformers = [(path, content) => path == "/a.gz" ? new GZipStream(content, CompressionMode.Decompress) : null] };

        await Net.Local("source").MirrorAsync(drive, options);
        Assert.That((await drive.TextAsync("/a.gz"), await drive.TextAsync("/b")), Is.EqualTo(("unpacked", "plain")));
        Assert.That((await Net.Local("source").MirrorAsync(drive, options)).Unchanged, Is.EqualTo(2));
    }
}
