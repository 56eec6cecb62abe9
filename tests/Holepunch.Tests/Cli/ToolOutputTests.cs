using System.Diagnostics;
using System.Text.Json;
using Holepunch.Cli;

namespace Holepunch.Tests;

[Platform(Exclude = "Win", Reason = "These use a Unix shell, and move the data folder by its Unix variables.")]
[Parallelizable]
public class ToolOutputTests : NodeFixture
{
    private const string Version = "link pinnedLink fork version";
    private const string Changes = "files bytes added changed removed unchanged skipped failed";

    [Test]
    public async Task Json_has_the_documented_fields_and_log_messages_stay_off_it_and_escaped()
    {
        Folder.Write("original/a", "a");
        using var share = Start("share", "original", "--json");
        var shared = await share.ReadLineAsync();
        var link = JsonElement.Parse(shared).GetProperty("link").GetString();

        var runs = await Task.WhenAll(RunAsync("clone", link, "co\u001bpy", "--json", "--verbose"), RunAsync("ls", link, "--json"), RunAsync("info", link, "--json"));

        Assert.That(
            runs.Select(run => run.Output).Prepend(shared).Select(line => string.Join(' ', JsonElement.Parse(line).EnumerateObject().Select(field => field.Name))),
            Is.EqualTo(new[]
            {
                $"{Version} {Changes}",
                $"{Version} {Changes} bytesDownloaded",
                "name path kind bytes executable target modified",
                $"{Version} latestVersion kind discoveryKey bytes peers contentKey contentBytes",
            }));
        Assert.That(runs[0].Errors, Does.Contain("Hyperswarm[500]").And.Contain(@"co\u001bpy").And.Not.Contain('\u001b'));
    }

    [Test]
    public async Task Cat_follows_a_link_and_stops_fetching_when_its_pipe_closes()
    {
        Folder.Write("original/large", TestData.Bytes(8 << 20));
        File.CreateSymbolicLink(Folder["original/alias"], "large");
        var share = await ShareAsync();
        var tool = Path.Combine(AppContext.BaseDirectory, "holepunch.dll");

        using var shell = Process.Start("bash", ["-o", "pipefail", "-c", "dotnet \"$0\" cat \"$1\" --bootstrap \"$2\" --store \"$3\" | head -c 4 > \"$4\"", tool, $"{share.Link}/alias", $"{Testnet.Bootstrap[0]}", Folder["reader"], Folder["head"]]);
        await shell.WaitForExitAsync().Bounded();

        Assert.That((shell.ExitCode, new FileInfo(Folder["head"]).Length), Is.EqualTo((0, 4)));
        Assert.That((await share.Drive.GetBlobsAsync()).Core.Statistics.BlocksUploaded, Is.LessThan(32));
    }

    [Test]
    public async Task Help_ends_with_an_example_although_arguments_are_missing()
    {
        var (code, output, _) = await RunAsync("db", "get", "--help");

        Assert.That((code, output.TrimEnd().Split('\n')[^1]), Is.EqualTo((0, "  holepunch db get pear://<key> greeting")));
    }

    [Test]
    public void Progress_fits_any_terminal_and_a_usual_one_gets_all_of_it()
    {
        var progress = new MirrorProgress { BytesDone = 150 << 20, BytesTotal = 300 << 20, FilesDone = 7, FilesTotal = 14 };
        string Line(int width) => new ProgressLine().Fit(progress, 10 << 20, 2, width);

        Assert.That(Enumerable.Range(0, 200).Where(width => Line(width).Length > width), Is.Empty);
        Assert.That(Line(79), Is.EqualTo("[#####.....]  150.0/300.0 MiB  7/14 files  10.0 MiB/s  2 peers  15 s left"));
        Assert.That(Line(39), Is.EqualTo(" 50%  150.0/300.0 MiB  15 s left"));
    }

    private Tool Start(params string[] arguments) => new(Folder, Testnet.Bootstrap[0].ToString(), arguments);

    private async Task<(int Code, string Output, string Errors)> RunAsync(params string[] arguments)
    {
        using var tool = Start(arguments);
        return await tool.WaitAsync();
    }
}
