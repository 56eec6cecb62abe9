namespace Holepunch.Tests;

[Platform(Exclude = "Win", Reason = "The tool's data folder is moved by its Unix variables.")]
[Parallelizable]
public class HostileCloneTests : NodeFixture
{
    [Test]
    public async Task Clone_names_what_it_skips_and_prints_no_control_character()
    {
        const string Title = "/title\u001b]0;owned\a", Reversed = "/\u202egpj\r\u009b2J";
        var node = await NodeAsync("writer");
        await using var drive = await Hyperdrive.OpenAsync(node.Store);
        await drive.PutTextAsync(Title, "arrives");
        await drive.SymlinkAsync(Reversed, "..");
        await drive.PutTextAsync(Reversed + "/escaped", "must not arrive");
        await node.Swarm.Join(drive.DiscoveryKey).FlushedAsync().Bounded();

        using var tool = new Tool(Folder, Testnet.Bootstrap[0].ToString(), "clone", new PearLink(drive.Key).ToString(), "copy", "--verbose", "--json");
        var (code, output, errors) = await tool.WaitAsync();

        Assert.That((code, await File.ReadAllTextAsync(Folder["copy" + Title]), File.Exists(Folder["escaped"])), Is.EqualTo((1, "arrives", false)), errors);
        Assert.That(errors, Does.Contain(@"+ /title\u001b]0;owned\u0007").And.Contain(@"Failed /\u202egpj\u000d\u009b2J/escaped"));
        Assert.That(output, Does.Contain("2J/escaped"));
        Assert.That((output + errors).Where(letter => letter is not ('\n' or (>= ' ' and <= '~'))), Is.Empty);
    }

    [Test]
    public async Task A_drive_may_bring_its_own_repository_but_never_writes_into_the_users([Values] bool force)
    {
        var node = await NodeAsync("writer");
        await using var drive = await Hyperdrive.OpenAsync(node.Store);
        await drive.PutTextAsync("/.git/hooks/pre-commit", "planted");
        await drive.PutTextAsync("/theirs/.git/HEAD", "first");
        await node.Swarm.Join(drive.DiscoveryKey).FlushedAsync().Bounded();
        Folder.Write("copy/.git/HEAD", "mine");
        await CloneAsync(new(drive.Key), new() { Force = force });
        await drive.PutTextAsync("/theirs/.git/HEAD", "second");

        var result = await CloneAsync(new(drive.Key), new() { Force = force });

        Assert.That(result.Changes.Failed.Select(entry => $"{entry.Path} {entry.Code}").Single(), Is.EqualTo("/.git/hooks/pre-commit PATH_BLOCKED"));
        Assert.That((Directory.Exists(Folder["copy/.git/hooks"]), await File.ReadAllTextAsync(Folder["copy/theirs/.git/HEAD"])), Is.EqualTo((false, "second")));
    }
}
