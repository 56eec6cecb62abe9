using System.Diagnostics;

namespace Holepunch.Tests;

[Parallelizable]
public class PluginHostSampleTests
{
    [Test]
    public async Task The_host_updates_from_a_peer_refuses_a_bad_version_and_rolls_back()
    {
        using var sample = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "PluginHost.dll")]) { RedirectStandardOutput = true });
        try
        {
            Assert.That((await sample.StandardOutput.ReadToEndAsync().Bounded()).ReplaceLineEndings("\n"), Is.EqualTo("""
                Started: Hello, Ada, from the sample
                Updated: Good day, Ada
                Refused (RECURSION_LIMIT): Good day, Ada
                Rolled back: Hello, Ada, from the sample

                """));
        }
        finally
        {
            sample.Kill();
        }
    }
}
