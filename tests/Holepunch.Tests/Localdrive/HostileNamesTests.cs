namespace Holepunch.Tests;

public class HostileNamesTests : DriveFixture
{
    private static readonly (string First, string Twin)[] Twins = [("/README", "/readme"), ("/cafe\u0301", "/caf\u00e9")];

    [Test]
    public async Task Where_Windows_reserves_a_name_it_is_reported_and_the_rest_arrives()
    {
        string[] reserved = ["/C:/Windows/a", "/aux.c", "/d/LPT1", "/dots.../a", "/good:stream", "/.. /outside", "/tab\t"];
        var drive = await DriveOfAsync([.. reserved, "/good", "/d/lpt10"]);

        var result = await drive.MirrorAsync(Net.Local("copy", new() { AsOnWindows = true })).Bounded();

        Assert.That(result.Failed.Named(), Is.EquivalentTo(reserved.Select(path => $"{path} INVALID_PATH")));
        Assert.That(FolderTrees.Names(Folder.Path), Is.EqualTo(new[] { "/copy/d/lpt10", "/copy/good" }));
    }

    [Test]
    public async Task Names_that_differ_by_case_or_Unicode_form_are_refused_only_where_the_disk_takes_them_for_one()
    {
        var drive = await DriveOfAsync(Twins.SelectMany(pair => new[] { pair.First, pair.Twin }));

        var result = await drive.MirrorAsync(Net.Local("copy")).Bounded();

        var refused = Twins.Where(pair => IsOneName(pair.First, pair.Twin)).Select(pair => pair.Twin).ToList();
        Assert.That(result.Failed.Named(), Is.EquivalentTo(refused.Select(path => $"{path} CONFLICT")));
        foreach (var path in Twins.SelectMany(pair => new[] { pair.First, pair.Twin }).Except(refused))
            Assert.That(await File.ReadAllTextAsync(Folder["copy" + path]), Is.EqualTo(path));
    }

    [Test]
    [Platform(Exclude = "Win")]
    public async Task On_a_disk_that_folds_names_a_twin_neither_overwrites_nor_leads_through_a_link([Values] bool force)
    {
        Folder.Write("outside/victim", "untouched");
        var drive = await DriveOfAsync([.. Twins.SelectMany(pair => new[] { pair.First, pair.Twin }), "/door/victim", "/file", "/z"]);
        await drive.SymlinkAsync("/DOOR", "../outside");
        await drive.SymlinkAsync("/FILE", "../outside/victim");
        var twins = Twins.Concat([("/DOOR", "/door"), ("/FILE", "/file")]).ToDictionary();

        // Any disk can pose as one that folds: whatever is written also appears under its twin's name.
        var result = await drive.MirrorAsync(Net.Local("copy"), new() { Force = force, Journal = drive.JournalFor("copy"), OnChange = change => Fold(change.Path) }).Bounded();

        Assert.That(result.Failed.Named(), Is.EquivalentTo(Twins.Select(pair => $"{pair.Twin} CONFLICT").Concat(["/door/victim PATH_BLOCKED", "/file CONFLICT"])));
        foreach (var (path, text) in Twins.Select(pair => ("copy" + pair.Twin, pair.First)).Concat([("outside/victim", "untouched"), ("copy/z", "/z")]))
            Assert.That(await File.ReadAllTextAsync(Folder[path]), Is.EqualTo(text));

        void Fold(string path)
        {
            if (!twins.TryGetValue(path, out var twin) || Path.Exists(Folder["copy" + twin]))
                return;
            if (new FileInfo(Folder["copy" + path]).LinkTarget is { } target)
                File.CreateSymbolicLink(Folder["copy" + twin], target);
            else
                File.Copy(Folder["copy" + path], Folder["copy" + twin]);
        }
    }

    private bool IsOneName(string first, string twin)
    {
        Folder.Write("probe" + first, "");
        return File.Exists(Folder["probe" + twin]);
    }

    private async Task<Hyperdrive> DriveOfAsync(IEnumerable<string> paths)
    {
        var drive = await Net.DriveAsync();
        foreach (var path in paths)
            await drive.PutTextAsync(path, path);
        return drive;
    }
}
