using System.Diagnostics;
using Holepunch.SoakLab;

namespace Holepunch.Tests;

public class SoakTests
{
    [Test]
    public async Task Cycles_of_connecting_reading_and_closing_give_everything_back()
    {
        using var lab = Process.Start(new ProcessStartInfo("dotnet", [typeof(Crowd).Assembly.Location, "cycles", "60", "1"]) { RedirectStandardOutput = true, RedirectStandardError = true });
        try
        {
            var texts = await Task.WhenAll(lab.StandardOutput.ReadToEndAsync(), lab.StandardError.ReadToEndAsync()).Bounded();
            await lab.WaitForExitAsync();

            Assert.That(lab.ExitCode, Is.Zero, texts[1]);
            Assert.That(texts[0], Does.StartWith("60 cycles"));
        }
        finally
        {
            lab.Kill();
        }
    }

    [Test]
    public async Task One_seeder_serves_a_crowd_to_the_end() =>
        Assert.That(await Crowd.RunAsync(peers: 10, mebibytes: 1, seed: 1).Bounded(), Does.StartWith("10 peers"));
}
