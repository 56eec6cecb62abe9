using System.Text;
using System.Text.Json;

namespace Holepunch.Tests;

[Platform(Exclude = "Win", Reason = "These send Unix signals, and move the data folder by its Unix variables.")]
[Parallelizable]
public class BundleToolTests : NodeFixture
{
    [Test]
    public async Task Pack_reads_settings_with_a_byte_order_mark_or_from_a_module()
    {
        new ModuleTree
        {
            ["/index.js"] = "require('files'); require.addon()",
            ["/package.json"] = "\uFEFF{\r\n\"name\": \"app\", \"version\": \"1.0.0\"\r\n}",
            ["/builtins.json"] = "\uFEFF[\r\n\"fs\"\r\n]\r\n",
            ["/imports.mjs"] = "export default { files: 'fs' }",
        }.WriteTo(Folder.Path);

        var (code, output, errors) = await RunAsync("pack", "index.js", "--builtins", "builtins.json", "--imports", "imports.mjs", "--linked", "-p", "ios", "-a", "arm64", "--simulator", "-f", "bundle.mjs", "-e", "hex");

        Assert.That((code, errors), Is.EqualTo((0, "")));
        Assert.That(
            Bundle.Parse(Encoding.UTF8.GetBytes(output)).Resolutions["/index.js"].ToJsonString(),
            Is.EqualTo("""{"#package":"/package.json",".":"linked:app.1.0.0.framework/app.1.0.0","files":"builtin:fs"}"""));
    }

    [TestCase(1, "Cannot find module", "pack", "gone.js")]
    [TestCase(2, "is no host", "pack", "gone.js", "--platform", "amiga")]
    public async Task A_failure_is_one_sentence(int code, string message, params string[] arguments)
    {
        var result = await RunAsync(arguments);

        Assert.That((result.Code, result.Output, result.Errors.Count('\n')), Is.EqualTo((code, "", 1)));
        Assert.That(result.Errors, Does.Contain(message));
    }

    [Test]
    public async Task Bundle_run_runs_the_latest_or_a_pinned_version_from_a_peer()
    {
        var project = new ModuleTree { ["/my app.js"] = "setTimeout(() => console.log(require('peer')), 1)", ["/node_modules/peer/package.json"] = "{}", ["/node_modules/peer/index.js"] = "" };
        await File.WriteAllBytesAsync(Folder["first.bundle"], (await project.PackAsync()).ToBytes());
        project["/node_modules/peer/index.js"] = "module.exports = 'one\\x1b'";
        project.WriteTo(Folder["host"]);
        var first = JsonElement.Parse((await RunAsync("bundle", "add", "first.bundle", "--peer-dependency", "peer", "--base", "original", "--no-seed", "--json")).Output);
        Folder.Write("original/my app.js", "console.log('two'); for (;;) Buffer.alloc(1e6)");
        using var publisher = Start("bundle", "add", "original/my app.js", "--base", "original");
        var link = await publisher.ReadLineAsync();

        var (latest, pinned) = (await RunAsync("bundle", "run", link, "--memory-limit", "32", "--time-limit", "90"), await RunAsync("bundle", "run", first.GetProperty("pinnedLink").GetString(), "--modules", "host"));

        Assert.That(link, Is.EqualTo(first.GetProperty("link").GetString()));
        Assert.That(latest, Is.EqualTo((1, "two\n", "holepunch: The code was stopped at its memory limit of 32 MiB.\n")));
        Assert.That(pinned, Is.EqualTo((0, DrivePath.Printable("one\x1b") + "\n", "")));
        Assert.That(await publisher.TerminateAsync(), Is.EqualTo(130));
    }

    private Tool Start(params string[] arguments) => new(Folder, string.Join(',', Testnet.Bootstrap), arguments);

    private async Task<(int Code, string Output, string Errors)> RunAsync(params string[] arguments)
    {
        using var tool = Start(arguments);
        return await tool.WaitAsync();
    }
}
