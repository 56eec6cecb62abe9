using System.Text;

namespace Holepunch.Tests;

public class IgnoreTests : NodeFixture
{
    private const string Rules = "# comment\n*.log\n!keep.log\n/build\ncache/\ndocs/**/tmp\n[a-c]?.txt  \n\\#hash\nné\n";
    private static readonly string[] Kept = ["/.holepunchignore", "/d1.txt", "/docs/tmp2", "/keep.log", "/sub/build", "/sub/cache"];
    private static readonly string[] LeftOut = ["a.log", "sub/b.log", "build/x", "cache/x", "docs/tmp", "docs/x/y/tmp/z", "b1.txt", "#hash", "né", ".git/HEAD", "sub/.git"];

    private static IEnumerable<TestCaseData> Savings =>
    [
        new TestCaseData(Encoding.UTF8.GetBytes(Rules)).SetArgDisplayNames("plain"),
        new TestCaseData((byte[])[.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(Rules["# comment\n".Length..].ReplaceLineEndings("\r\n").TrimEnd())]).SetArgDisplayNames("Notepad"),
        new TestCaseData((byte[])[.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Rules.ReplaceLineEndings("\r\n"))]).SetArgDisplayNames("PowerShell"),
    ];

    [TestCaseSource(nameof(Savings))]
    public async Task An_ignore_file_works_however_it_was_saved(byte[] file)
    {
        foreach (var path in LeftOut.Concat(Kept))
            Folder.Write($"original/{path}", path);
        Folder.Write("original/.holepunchignore", file);

        var share = await ShareAsync();

        Assert.That(await PathsAsync(share), Is.EquivalentTo(Kept));
        Assert.That(share.Imported.Skipped.Where(entry => entry.Code == NodeErrors.Ignored), Has.Exactly(LeftOut.Length).Items);
    }

    [TestCase("a\nné\n", "latin1", "line 2")]
    [TestCase("a\n", "utf-16", "line 1")]
    [TestCase("a\nb\nsecret\\keys\n", "utf-8", "line 3")]
    public async Task An_ignore_file_that_could_be_misread_stops_the_share(string text, string encoding, string place)
    {
        Folder.Write("original/.holepunchignore", Encoding.GetEncoding(encoding).GetBytes(text));

        await Assert.ThatAsync(() => ShareAsync(), Throws.TypeOf<HolepunchException>().With.Message.Contains(place).And.Property("Code").EqualTo(NodeErrors.InvalidIgnoreFile));
    }

    [Test]
    public async Task Patterns_with_many_double_stars_are_matched_at_once()
    {
        var (deep, stars) = (string.Concat(Enumerable.Repeat("/a", 40)), string.Concat(Enumerable.Repeat("**/a/", 20)));
        string[] kept = [$"{deep}/kept", "/a/a/secret", "/b/c"];
        foreach (var path in kept.Concat([$"{deep}/secret", "/b/x/c/d"]))
            Folder.Write($"original{path}", path);

        var share = await (await NodeAsync("sharer")).ShareAsync(Folder["original"], new() { Ignore = [$"{stars}secret", "b/**/c/**"] }).Bounded();

        Assert.That(await PathsAsync(share), Is.EquivalentTo(kept));
    }

    [Test]
    public async Task What_is_ignored_later_leaves_the_drive()
    {
        Folder.Write("original/a", "a");
        Folder.Write("original/secret/key", "key");
        var node = await NodeAsync("sharer");
        await (await node.ShareAsync(Folder["original"])).DisposeAsync();

        var options = new ShareOptions { Ignore = ["secret"] };
        Assert.That((await node.PreviewShareAsync(Folder["original"], options)).Removed, Is.EqualTo(1));
        var share = await node.ShareAsync(Folder["original"], options);

        Assert.That((share.Imported.Removed, await PathsAsync(share)), Is.EqualTo((1, new[] { "/a" })));
    }

    [Test]
    public async Task No_store_is_ever_shared()
    {
        Folder.Write("original/a", "a");
        await (await Corestore.OpenAsync(Folder["original/some/other store"])).DisposeAsync();
        var node = await NodeAsync("original/own store");

        Assert.That(await PathsAsync(await node.ShareAsync(Folder["original"])), Is.EqualTo(new[] { "/a" }));
        await Assert.ThatAsync(() => node.ShareAsync(Folder["original/own store/data"]), Fails.With(HolepunchErrors.StorageConflict));
        await Assert.ThatAsync(() => node.ShareAsync(Folder["original/some/other store"]), Fails.With(HolepunchErrors.StorageConflict));
    }

    private static async Task<string[]> PathsAsync(FolderShare share) => await share.Drive.ListAsync().Select(entry => entry.Path).ToArrayAsync();
}
