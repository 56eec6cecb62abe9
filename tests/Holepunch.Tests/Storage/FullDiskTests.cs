using System.Diagnostics;

namespace Holepunch.Tests;

[Platform("Linux", Reason = "It mounts a small disk in a namespace of its own.")]
[Parallelizable]
public class FullDiskTests : NodeFixture
{
    private const string Script = """
        tool() { dotnet "$TOOL" "$@" --store disk/store --quiet > /dev/null; echo -n "$? "; }
        mkdir disk && mount -t tmpfs -o size=20m none disk || exit 77
        tool clone "$LINK" copy
        mount -o remount,size=40m disk
        tool clone "$LINK" copy
        cat /dev/zero > disk/filling 2> /dev/null
        tool verify
        tool purge "$LINK"
        du -sm disk/store | cut -f1
        """;

    [Test]
    public async Task A_clone_stops_and_resumes_and_a_store_can_be_verified_and_purged_with_no_room_left()
    {
        Folder.Write("original/big", TestData.Bytes(24 << 20));
        var link = (await ShareAsync()).Link.ToString();
        using var shell = Process.Start(new ProcessStartInfo("unshare", ["--map-root-user", "--mount", "bash", "-c", $"echo -n 'started '\n{Script}"])
        {
            WorkingDirectory = Folder.Path,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["TOOL"] = Path.Combine(AppContext.BaseDirectory, "holepunch.dll"), ["LINK"] = link, ["HOLEPUNCH_BOOTSTRAP"] = Testnet.Bootstrap[0].ToString() },
        });
        var errors = shell.StandardError.ReadToEndAsync();
        var output = await shell.StandardOutput.ReadToEndAsync().Bounded();
        await shell.WaitForExitAsync();
        Assume.That(output.StartsWith("started", StringComparison.Ordinal) && shell.ExitCode != 77, "This machine allows no mounts.");

        Assert.That(output, Is.EqualTo("started 1 0 0 0 1\n"), await errors);
        Assert.That(await errors, Does.Contain("make room"));
        Assert.That(Copy, Is.EqualTo(Original));
    }
}
