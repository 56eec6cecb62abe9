using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.Versioning;
using System.Text.Json;

namespace Holepunch.Tests;

[Platform(Exclude = "Win")]
[UnsupportedOSPlatform("windows")]
public class LocaldriveTests : DriveFixture
{
    [Test]
    public async Task Nothing_is_read_written_or_deleted_through_a_link([Values] bool isPortable)
    {
        Folder.Write("outside/secret", "secret");
        var (drive, before) = (Net.Local("root", new() { AsOnWindows = isPortable }), FolderTrees.Describe(Folder["outside"]));
        await drive.SymlinkAsync("/folder", Folder["outside"]);
        await drive.SymlinkAsync("/file", "../outside/secret");

        Assert.That(await drive.PathsAsync(), Is.EqualTo(new[] { "/file", "/folder" }));
        Assert.That(await drive.PathsAsync("/folder"), Is.Empty);
        Assert.That((await drive.TextAsync("/folder/secret"), await drive.TextAsync("/file"), await drive.DeleteAsync("/folder/secret")), Is.EqualTo(((string)null, (string)null, false)));
        await Assert.ThatAsync(() => drive.PutTextAsync("/folder/new/file", ""), Fails.With(DriveErrors.PathBlocked));
        await Assert.ThatAsync(() => drive.SymlinkAsync("/folder/link", "x"), Fails.With(DriveErrors.PathBlocked));
        await drive.PutTextAsync("/file", "replaces the link");
        await drive.PutTextAsync("/folder", "replaces the link");

        Assert.That(FolderTrees.Describe(Folder["outside"]), Is.EqualTo(before));
        Assert.That(Directory.GetFileSystemEntries(Folder["outside"]), Has.Length.EqualTo(1));
    }

    [Test]
    [Platform("Linux")]
    public async Task What_a_drive_cannot_hold_is_reported_and_never_opened()
    {
        Folder.Write("root/kept", "");
        Folder.Write("root/back\\slash", "");
        Directory.CreateDirectory(Folder["root/empty"]);
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Bind(new UnixDomainSocketEndPoint(Folder["root/socket"]));
        await ShellAsync("mkfifo root/fifo && touch \"root/$(printf 'bad\\377')\"");
        try
        {
            var result = await Net.Local("root").MirrorAsync(Net.Local("copy")).Bounded();
            Assert.That(FolderTrees.Names(Folder["copy"]), Is.EqualTo(new[] { "/kept" }));
            Assert.That(result.Skipped.Named(), Is.EqualTo(new[] { "/empty EMPTY_FOLDER", "/fifo SPECIAL_FILE", "/socket SPECIAL_FILE" }));
            Assert.That(result.Failed.Named(), Is.EqualTo(new[] { "/back\\slash INVALID_PATH", "/bad\ufffd INVALID_PATH" }));
            Assert.That(await Net.Local("root", new() { AsOnWindows = true }).GetAsync("/fifo").Bounded(), Is.Empty);
            await Assert.ThatAsync(() => Net.Local("root").PutTextAsync("/fifo", ""), Fails.With(DriveErrors.PathBlocked));
        }
        finally
        {
            // .NET cannot name it to delete it.
            await ShellAsync("rm root/bad*");
        }
    }

    [Test]
    public async Task Leftovers_of_a_killed_writer_are_never_listed_and_go_with_the_next_write()
    {
        var leftover = Folder.Write("root/d/.holepunch-0123456789abcdef.tmp", "half");
        var inUse = Folder.Write("root/d/.holepunch-fedcba9876543210.tmp", "another process's");
        using var held = File.OpenHandle(inUse, FileMode.Open, FileAccess.Write, FileShare.Delete);
        var drive = Net.Local("root");

        Assert.That(await drive.PathsAsync(), Is.Empty);
        var asWatched = await drive.MirrorAsync(Net.Local("copy"), new() { Paths = ["/d/.holepunch-fedcba9876543210.tmp"] });
        Assert.That((asWatched.Files, asWatched.Failed.Count, asWatched.Skipped.Count), Is.EqualTo((0, 0, 0)));
        await drive.PutTextAsync("/d/file", "whole");
        Assert.That((File.Exists(leftover), File.Exists(inUse)), Is.EqualTo((false, true)));
        await Assert.ThatAsync(() => drive.PutTextAsync("/.holepunch-0123456789abcdef.tmp", ""), Fails.With(DriveErrors.InvalidPath));
    }

    [Test]
    public async Task A_file_is_written_and_read_as_a_value()
    {
        var drive = Net.Local("root");

        await drive.PutAsync("/note", "grüß", ValueEncoding.Utf8);

        Assert.That(await File.ReadAllTextAsync(Folder["root/note"]), Is.EqualTo("grüß"));
        Assert.That(await drive.GetAsync("/note", ValueEncoding.Utf8), Is.EqualTo("grüß"));
        Assert.That(await drive.GetAsync("/missing", ValueEncoding.Utf8), Is.Null);
    }

    [Test]
    public async Task A_replaced_file_stays_private_and_only_an_empty_folder_gives_way()
    {
        File.SetUnixFileMode(Folder.Write("root/full/private", "old"), UnixFileMode.UserRead | UnixFileMode.UserWrite);
        Directory.CreateDirectory(Folder["root/hollow/inner"]);
        var drive = Net.Local("root");

        await drive.PutTextAsync("/full/private", "new", new() { IsExecutable = true });
        await drive.PutTextAsync("/hollow", "a file now");
        await Assert.ThatAsync(() => drive.PutTextAsync("/full", ""), Fails.With(DriveErrors.PathBlocked));
        Assert.That(File.GetUnixFileMode(Folder["root/full/private"]), Is.EqualTo(UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute));
        Assert.That(FolderTrees.Names(Folder["root"]), Is.EqualTo(new[] { "/full/private", "/hollow" }));
    }

    [Test]
    public async Task Names_that_Windows_reserves_are_refused_there()
    {
        var drive = Net.Local("root", new() { AsOnWindows = true });
        foreach (var path in new[] { "/con", "/d/NUL.txt", "/COM1/a", "/C:/a", "/a:stream", "/dot.", "/space ", "/what?" })
            await Assert.ThatAsync(() => drive.PutTextAsync(path, ""), Fails.With(DriveErrors.InvalidPath), path);
        await drive.PutTextAsync("/console.com1", "");
        Assert.That(FolderTrees.Names(Folder["root"]), Is.EqualTo(new[] { "/console.com1" }));
    }

    [Test]
    public async Task Followed_links_show_their_targets_and_a_loop_is_reported()
    {
        Folder.Write("outside/a", "content");
        var plain = Net.Local("root");
        foreach (var (path, target) in new[] { ("/file", "../outside/a"), ("/folder", "../outside"), ("/dangling", "gone"), ("/d/up", ".."), ("/self", "self") })
            await plain.SymlinkAsync(path, target);
        var (drive, skipped) = (Net.Local("root", new() { FollowLinks = true }), new List<SkippedEntry>());

        Assert.That(await drive.PathsAsync("/", new() { OnSkipped = skipped.Add }), Is.EqualTo(new[] { "/dangling", "/file", "/folder/a", "/self" }));
        Assert.That(skipped.Named(), Is.EqualTo(new[] { "/d/up LINK_LOOP" }));
        Assert.That(new[] { await drive.TextAsync("/file"), await drive.TextAsync("/folder/a") }, Is.All.EqualTo("content"));
        await Assert.ThatAsync(() => drive.PutTextAsync("/folder/b", ""), Fails.With(DriveErrors.PathBlocked));
    }

    [Test]
    public async Task Other_roots_appear_at_their_paths_and_a_missing_one_is_not_empty()
    {
        Folder.Write("root/a", "");
        Folder.Write("art/logo", "art");
        var drive = Net.Local("root", new() { Roots = new Dictionary<string, string> { ["/static/img"] = Folder["art"] } });
        await drive.PutTextAsync("/static/img/new", "");

        Assert.That(await drive.PathsAsync(), Is.EqualTo(new[] { "/a", "/static/img/logo", "/static/img/new" }));
        Assert.That(FolderTrees.Names(Folder["art"]), Is.EqualTo(new[] { "/logo", "/new" }));
        await drive.MirrorAsync(Net.Local("copy"));

        Directory.Delete(Folder["art"], recursive: true);
        await Assert.ThatAsync(() => drive.PathsAsync(), Fails.With(DriveErrors.Inaccessible));
        var result = await drive.MirrorAsync(Net.Local("copy"));
        Assert.That(result.Failed.Named(), Is.EqualTo(new[] { "/static/img INACCESSIBLE" }));
        Assert.That(FolderTrees.Names(Folder["copy"]), Has.Length.EqualTo(3));
    }

    [Test]
    public async Task Metadata_goes_through_its_store_and_through_a_mirror()
    {
        var store = new MetadataMap();
        var (drive, other) = (Net.Local("root", new() { Metadata = store }), await Net.DriveAsync());
        await drive.PutTextAsync("/a", "", new() { Metadata = JsonElement.Parse("""{"n":1}""") });
        await drive.MirrorAsync(other);
        Assert.That((await other.GetEntryAsync("/a")).Metadata?.GetRawText(), Is.EqualTo("""{"n":1}"""));

        store["/a"] = JsonElement.Parse("""{"n":2}""");
        Assert.That((await drive.MirrorAsync(other, new() { MetadataEquals = (_, _) => true })).Changed, Is.Zero);
        Assert.That((await other.MirrorAsync(drive)).Changed, Is.EqualTo(1));
        Assert.That(store["/a"].GetRawText(), Is.EqualTo("""{"n":1}"""));
        await drive.DeleteAsync("/a");
        Assert.That(store, Is.Empty);
    }

    private async Task ShellAsync(string command)
    {
        using var shell = Process.Start(new ProcessStartInfo("sh", ["-c", command]) { WorkingDirectory = Folder.Path });
        await shell.WaitForExitAsync();
        Assert.That(shell.ExitCode, Is.Zero, command);
    }

    private sealed class MetadataMap : Dictionary<string, JsonElement>, IMetadataStore
    {
        public ValueTask<JsonElement?> GetAsync(string path) => new(TryGetValue(path, out var metadata) ? metadata : null);

        public ValueTask SetAsync(string path, JsonElement? metadata)
        {
            Remove(path);
            if (metadata is { } value)
                Add(path, value);
            return default;
        }
    }
}
