using System.Net;
using System.Net.Sockets;
using System.Text.Json;

namespace Holepunch.Tests;

[Platform(Exclude = "Win", Reason = "These send Unix signals, and move the data folder by its Unix variables.")]
[Parallelizable]
public class ToolTests : NodeFixture
{
    [Test]
    public async Task Demo_runs_the_main_job_and_leaves_only_its_output()
    {
        Folder.WriteAwkwardTree("original");

        var (code, output, _) = await RunAsync("demo", "original", "--out", "copy", "--json");

        Assert.That((code, JsonElement.Parse(output).GetProperty("identical").GetBoolean()), Is.EqualTo((0, true)));
        Assert.That(Copy, Is.EqualTo(Original));
        Assert.That(Directory.GetDirectories(Folder["tmp"]), Is.Empty);
        Assert.That(Directory.Exists(Folder["home"]), Is.False);
    }

    [Test]
    public async Task Testnet_share_and_clone_work_together_with_default_stores()
    {
        Folder.Write("original/a", "a");
        using var testnet = Start("testnet");
        var bootstrap = await testnet.ReadLineAsync();
        string link;
        using (var first = Start("share", "original", "--bootstrap", bootstrap))
        {
            link = await first.ReadLineAsync();
            Assert.That((await RunAsync("clone", $" '{link[7..].ToUpperInvariant()}' ", "copy", "--bootstrap", bootstrap)).Code, Is.Zero);
            Assert.That(await first.TerminateAsync(), Is.EqualTo(130));
        }

        Folder.Write("original/a", "changed");
        Folder.Write("original/b", "b");
        Folder.Write("copy/a", "edited here");
        Assert.That((await RunAsync("share", "original", "--dry-run")).Output, Is.EqualTo("~ /a\n+ /b\n"));
        using var second = Start("share", Folder["original"] + "/", "--bootstrap", bootstrap);
        Assert.That(await second.ReadLineAsync(), Is.EqualTo(link));

        var (code, _, errors) = await RunAsync("clone", link, "copy", "--bootstrap", bootstrap);
        Assert.That((code, File.Exists(Folder["copy/b"])), Is.EqualTo((1, true)));
        Assert.That(errors, Does.Contain("/a:").And.Contain("--force"));
        Assert.That((await RunAsync("clone", link, "copy", "--force", "--bootstrap", bootstrap)).Code, Is.Zero);
        Assert.That(Copy, Is.EqualTo(Original));
    }

    [Test]
    public async Task A_killed_clone_resumes()
    {
        for (var i = 0; i < 600; i++)
            Folder.Write($"original/{i:000}", TestData.Bytes(50_000, i));
        var link = (await ShareAsync()).Link.ToString();
        using (Start("clone", link, "copy"))
            await Patience.UntilAsync(() => File.Exists(Folder["copy/020"]));

        var (code, output, _) = await RunAsync("clone", link, "copy", "--json");

        Assert.That(code, Is.Zero);
        Assert.That(JsonElement.Parse(output).GetProperty("bytesDownloaded").GetInt64(), Is.LessThan(580 * 50_000));
        Assert.That(Copy, Is.EqualTo(Original));
    }

    [TestCase(2, "has 3 characters", "clone", "pear://abc", "copy")]
    [TestCase(1, "There is no folder missing", "share", "missing")]
    [TestCase(1, "No DHT node answered", "share", "original", "--bootstrap", "silent")]
    [TestCase(1, "Nobody who shares this link", "clone", "ybndrfg8ejkmcpqxot1uwisza345h769ybndrfg8ejkmcpqxot1y", "copy", "--timeout", "3")]
    [TestCase(1, "within 0.2 s", "share", "original", "--bootstrap", "silent", "--timeout", "0.2")]
    [TestCase(2, "host:port", "share", "original", "--bootstrap")]
    [TestCase(2, "--timeout", "share", "original", "--timeout", "soon")]
    [TestCase(2, "--ignore", "share", "original", "--ignore", "../x")]
    [TestCase(2, "key file", "share", "original", "--encryption-key-file", "missing")]
    [TestCase(2, "--store", "share", ".")]
    [TestCase(2, "--help", "share")]
    [TestCase(2, "no flag --froce", "clone", "ybndrfg8ejkmcpqxot1uwisza345h769ybndrfg8ejkmcpqxot1y", "--froce")]
    [TestCase(2, "--store needs a value", "share", "original", "--store", "--json")]
    [TestCase(1, "no folder --dashes", "share", "--", "--dashes")]
    [TestCase(2, "--urls", "serve", "ybndrfg8ejkmcpqxot1uwisza345h769ybndrfg8ejkmcpqxot1y", "--urls", "http://localhots:3000")]
    public async Task An_expected_failure_is_one_line(int expectedCode, string cause, params string[] arguments)
    {
        using var silent = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));

        var (code, output, errors) = await RunAsync([.. arguments.Select(argument => argument == "silent" ? silent.Client.LocalEndPoint.ToString() : argument)]);

        Assert.That((code, output, Directory.Exists(Folder["copy"])), Is.EqualTo((expectedCode, "", false)), errors);
        Assert.That(errors.TrimEnd(), Does.StartWith("holepunch: ").And.Contain(cause).And.Not.Contain("\n"));
    }

    [Test]
    public async Task Ls_cat_and_info_fetch_only_what_they_show()
    {
        Folder.Write("original/docs/read me", "hello");
        Folder.Write("original/docs/\u001b[31mred", "x");
        Folder.Write("original/large", TestData.Bytes(4 << 20));
        var key = Seed.Random();
        Folder.Write("key", [.. System.Text.Encoding.Unicode.Preamble, .. System.Text.Encoding.Unicode.GetBytes($"{Convert.ToHexString(key.Span)}\r\n")]);
        var share = await ShareAsync(new() { EncryptionKey = key });

        var runs = await Task.WhenAll(new[] { ("ls", ""), ("ls", "/docs"), ("cat", "/docs/read%20me"), ("info", ""), ("cat", "/missing") }
            .Select(run => RunAsync(run.Item1, share.Link + run.Item2, "--encryption-key-file", "key")));

        Assert.That(runs.Select(run => run.Code), Is.EqualTo(new[] { 0, 0, 0, 0, 1 }), string.Concat(runs.Select(run => run.Errors)));
        Assert.That((runs[0].Output, runs[2].Output), Is.EqualTo(("-\tdocs/\n4194304\tlarge\n", "hello")));
        Assert.That(runs[1].Output, Does.Contain("5\tread me\n").And.Contain("[31mred").And.Not.Contain('\u001b'));
        Assert.That(runs[3].Output, Does.Contain("kind\tdrive\n").And.Contain($"version\t{share.Drive.Version}\n"));
        Assert.That((await share.Drive.GetBlobsAsync()).Core.Statistics.BlocksUploaded, Is.EqualTo(1));
    }

    [Test]
    public async Task Db_reads_both_tree_formats([Values] bool second)
    {
        var node = await NodeAsync("writer");
        var core = await node.Store.GetAsync("db");
        await using var older = new Hyperbee(core.Session());
        await using var newer = new Hyperbee2(node.Store, core.Session());
        foreach (var (key, value) in new[] { ("a", "1"), ("b", "two\tlines\n"), ("c", "3") })
            await (second ? newer.As(ValueEncoding.Utf8, ValueEncoding.Utf8).PutAsync(key, value) : (Task)older.As(ValueEncoding.Utf8, ValueEncoding.Utf8).PutAsync(key, value));
        await node.Swarm.Join(core.DiscoveryKey).FlushedAsync();
        var link = new PearLink(core.Key).ToString();

        var runs = await Task.WhenAll(RunAsync("db", "get", link, "b"), RunAsync("db", "get", link, "x"), RunAsync("db", "list", link, "--gte", "a", "--lt", "c"));

        Assert.That(runs.Select(run => (run.Code, run.Output)), Is.EqualTo(new[] { (0, "two\tlines\n\n"), (1, ""), (0, $"a\t1\nb\t{DrivePath.Printable("two\tlines\n")}\n") }), string.Concat(runs.Select(run => run.Errors)));
    }

    [Test]
    public async Task Watch_live_and_seed_follow_changes_and_the_seeder_outlasts_the_sharer()
    {
        Folder.Write("original/a", "a");
        using var share = Start("share", "original", "--watch");
        var link = await share.ReadLineAsync();
        using var live = Start("clone", link, "copy", "--live");
        using var seed = Start("seed", link);
        await live.ReadLineAsync();

        Folder.Write("b", "b");
        File.Move(Folder["b"], Folder["original/b"]);
        Assert.That(await live.ReadLineAsync(), Does.StartWith("Version 3, 2 files"));
        while (!(await seed.ReadLineAsync()).StartsWith("pear://0.3.", StringComparison.Ordinal))
        {
        }

        Assert.That(await Task.WhenAll(share.TerminateAsync(), live.TerminateAsync()), Is.All.EqualTo(130));
        await (await NodeAsync("late")).CloneAsync(PearLink.Parse(link), Folder["late copy"]).Bounded();
        Assert.That(FolderTrees.Describe(Folder["late copy"]), Is.EqualTo(Original));
    }

    [Test]
    public async Task Killing_one_of_three_peers_leaves_the_other_two_syncing()
    {
        Folder.Write("original/a", "a");
        var share = await ShareAsync();
        using var doomed = Start("clone", share.Link.ToString(), "other copy", "--live");
        using var survivor = Start("clone", share.Link.ToString(), "copy", "--live");
        await Task.WhenAll(doomed.ReadLineAsync(), survivor.ReadLineAsync());

        doomed.Kill();
        Folder.Write("original/b", TestData.Bytes(3 << 20));
        await share.UpdateAsync();

        Assert.That(await survivor.ReadLineAsync(), Does.StartWith("Version 3, 2 files"));
        Assert.That(Copy, Is.EqualTo(Original));
    }

    [Test]
    public async Task Dht_starts_a_network_with_a_relay_and_doctor_reaches_it()
    {
        int port;
        using (var probe = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0)))
            port = ((IPEndPoint)probe.Client.LocalEndPoint).Port;
        using var dht = Start("dht", "--bootstrap", "--host", "127.0.0.1", "--port", $"{port}", "--nodes", "5", "--relay");
        var lines = new List<string>();
        while (lines.Count < 6)
            lines.Add(await dht.ReadLineAsync());

        var (code, output, _) = await RunAsync("doctor", "--bootstrap", lines[0], "--json");

        Assert.That((lines[0], code, JsonElement.Parse(output).GetProperty("nat").GetString()), Is.EqualTo(($"127.0.0.1:{port}", 0, "open")));
        await using var node = await HyperDht.StartAsync(new() { Bootstrap = BootstrapNode.ParseList(lines[0]) });
        Assert.That(await node.FindPeerAsync(PublicKey.Parse(lines[5].Split('\t')[1])), Is.True);
    }

    private Tool Start(params string[] arguments) => new(Folder, Testnet.Bootstrap[0].ToString(), arguments);

    private async Task<(int Code, string Output, string Errors)> RunAsync(params string[] arguments)
    {
        using var tool = Start(arguments);
        return await tool.WaitAsync();
    }
}
