using System.Text;

namespace Holepunch.Tests;

/// <summary>What every drive does alike.</summary>
[TestFixture("Hyperdrive")]
[TestFixture("Localdrive")]
[TestFixture("Localdrive with portable calls")]
public class DriveContractTests(string kind) : DriveFixture
{
    [Test]
    public async Task Seeded_changes_agree_with_a_dictionary()
    {
        var (drive, random, model) = (await OpenAsync(), new Random(1), new SortedDictionary<string, string>(DrivePath.Order));
        string[] folders = ["", "/x", "/x/y", "/x-y", "/😀"], names = ["a", "x.z", "x0", "\uff5e", "😀😀"];
        await drive.PutTextAsync("/first", model["/first"] = "");
        for (var step = 0; step < 200; step++)
        {
            var (folder, choice) = (folders[random.Next(folders.Length)], random.Next(5));
            var path = $"{folder}/{names[random.Next(names.Length)]}";
            if (choice < 2)
                Assert.That(await drive.DeleteAsync(path), Is.EqualTo(model.Remove(path)));
            else if (choice == 2 && !OperatingSystem.IsWindows())
                await drive.SymlinkAsync(path, (model[path] = random.Next(2) == 0 ? ">." : ">gone")[1..]);
            else
                await drive.PutTextAsync(path, model[path] = $"{step}");

            var beneath = model.Where(pair => pair.Key.StartsWith(folder + "/", StringComparison.Ordinal)).ToList();
            var listed = new List<KeyValuePair<string, string>>();
            await foreach (var entry in drive.ListAsync(folder))
                listed.Add(new(entry.Path, await drive.TextAsync(entry.Path) ?? $">{entry.LinkTarget}"));
            Assert.That(listed, Is.EqualTo(beneath));
            Assert.That(await drive.ExistsAsync(path), Is.EqualTo(model.ContainsKey(path)));
            Assert.That(
                await drive.ReadFolderAsync(folder).Select(item => item.Entry is null ? item.Name + "/" : item.Name).ToArrayAsync(),
                Is.EqualTo(beneath.Select(pair => pair.Key[(folder.Length + 1)..]).Select(rest => rest.Contains('/') ? rest[..(rest.IndexOf('/') + 1)] : rest).Distinct()));
        }
    }

    [Test]
    public async Task A_stream_reads_from_any_position()
    {
        var (drive, content, random) = (await OpenAsync(), TestData.Bytes(300_000), new Random(1));
        var time = new DateTimeOffset(2020, 1, 2, 3, 4, 5, TimeSpan.Zero).AddTicks(1_234_567);
        await drive.PutTextAsync("/before", "shifts the blob");
        await drive.PutAsync("/file", new MemoryStream(content), new() { ModifiedAt = time });
        Assert.That(await drive.GetEntryAsync("file"), Has.Property("Length").EqualTo(content.Length).And.Property("ModifiedAt").EqualTo(time));

        await using var stream = await drive.OpenReadAsync("/file");
        foreach (var start in new[] { 65_536, 0, 299_999, 65_535 }.Concat(Enumerable.Range(0, 30).Select(_ => random.Next(content.Length))))
        {
            var slice = new byte[Math.Min(random.Next(1, 100_000), content.Length - start)];
            stream.Seek(start - content.Length, SeekOrigin.End);
            stream.ReadExactly(slice);
            Assert.That(slice.AsSpan().SequenceEqual(content.AsSpan(start, slice.Length)), $"at {start}");
        }

        stream.Position = content.Length + 5;
        Assert.That(stream.ReadByte(), Is.EqualTo(-1));
        Assert.That(() => stream.Position = -1, Throws.InstanceOf<ArgumentOutOfRangeException>());
    }

    [Test]
    public async Task A_file_appears_only_when_its_stream_is_committed()
    {
        var drive = await OpenAsync();
        await drive.PutTextAsync("/a", "old");
        using (var abandoned = await drive.OpenWriteAsync("/new/b"))
            abandoned.Write(TestData.Bytes(2_000_000));
        await using var stream = await drive.OpenWriteAsync("/a").Bounded();
        await stream.WriteAsync(Encoding.UTF8.GetBytes("new"));

        Assert.That(await drive.PathsAsync(), Is.EqualTo(new[] { "/a" }));
        Assert.That(await drive.ReadFolderAsync().CountAsync(), Is.EqualTo(1));
        Assert.That(await drive.TextAsync("/a"), Is.EqualTo("old"));
        Assert.That(await stream.CommitAsync(), Is.EqualTo(await drive.GetEntryAsync("/a")));
        Assert.That(await drive.TextAsync("/a"), Is.EqualTo("new"));
        await Assert.ThatAsync(() => stream.CommitAsync(), Throws.InstanceOf<ObjectDisposedException>());
    }

    [Test]
    public async Task Writers_and_readers_on_many_threads_see_only_whole_files()
    {
        var drive = await OpenAsync();
        await Task.WhenAll(Enumerable.Range(1, 6).Select(writer => Task.Run(async () =>
        {
            for (var i = 0; i < 50; i++)
            {
                await drive.PutAsync("/shared/file", Enumerable.Repeat((byte)writer, writer * 30_000).ToArray());
                var seen = await drive.GetAsync("/shared/file");
                Assert.That((seen.Length, seen.AsSpan().ContainsAnyExcept(seen[0])), Is.EqualTo((seen[0] * 30_000, false)));
            }
        }))).Bounded();
    }

    [Test]
    [Platform(Exclude = "Win")]
    public async Task Up_to_sixteen_links_are_followed_and_never_out_of_the_drive()
    {
        var drive = await OpenAsync();
        await drive.PutTextAsync("/d/0", "end");
        for (var i = 1; i <= 17; i++)
            await drive.SymlinkAsync($"/d/{i}", i % 2 == 0 ? $"{i - 1}" : $"/d/{i - 1}");
        await drive.SymlinkAsync("/out", "../../etc/passwd");

        Assert.That((await drive.ResolveAsync("/d/16")).Path, Is.EqualTo("/d/0"));
        await Assert.ThatAsync(async () => await drive.ResolveAsync("/d/17"), Fails.With(DriveErrors.LinkLoop));
        Assert.That(await drive.ResolveAsync("/out"), Is.Null);
        await Assert.ThatAsync(async () => await drive.OpenReadAsync("/d/1"), Fails.With(DriveErrors.EntryNotFound));
    }

    [Test]
    public async Task Ignored_folders_go_with_all_beneath_them_and_bad_paths_are_refused()
    {
        var drive = await OpenAsync();
        foreach (var path in new[] { "/build/a", "/src/build", "/src/deep/build/b", "/src/c" })
            await drive.PutTextAsync(path, "");
        var options = new ListOptions { Ignore = (path, isFolder) => isFolder && path.EndsWith("/build", StringComparison.Ordinal) };

        Assert.That(await drive.PathsAsync("/", options), Is.EqualTo(new[] { "/src/build", "/src/c" }));
        Assert.That(await drive.PathsAsync("/build", options), Is.Empty);
        foreach (var path in new[] { "/", "../x", "a\\..\\..\\x" })
            await Assert.ThatAsync(() => drive.PutTextAsync(path, ""), Fails.With(DriveErrors.InvalidPath));
    }

    private async Task<Drive> OpenAsync() => kind switch
    {
        "Hyperdrive" => await Net.DriveAsync(),
        "Localdrive" => Net.Local("root"),
        _ => Net.Local("root", new() { AsOnWindows = true }),
    };
}
