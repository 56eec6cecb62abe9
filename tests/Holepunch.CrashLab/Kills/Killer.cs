using System.Diagnostics;
using System.Globalization;
using Holepunch.TestSupport;

namespace Holepunch.CrashLab;

/// <summary>Kills a working process at random moments, and checks what it left after each.</summary>
public static class Killer
{
    /// <summary>Returns a summary, or throws at the first thing that was lost.</summary>
    public static async Task<string> RunAsync(string jobName, int kills, int seed)
    {
        using var folder = new TempFolder();
        var (job, random, verified, moments) = (JobNamed(jobName), new Random(seed), 0L, new List<string>());
        for (var kill = 0; kill < kills; kill++)
        {
            var last = (await WorkAndDieAsync(jobName, folder.Path, random)).Split(' ');
            moments.Add(last[0]);
            try
            {
                verified += await job.CheckAsync(folder.Path, long.Parse(last[1], CultureInfo.InvariantCulture));
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"After kill {kill}, during {last[0]}: {error.Message}", error);
            }
        }

        return $"{kills} kills ({string.Join(", ", moments.CountBy(moment => moment).Select(pair => $"{pair.Value} in {pair.Key}"))}), {verified} blocks verified";
    }

    internal static IJob JobNamed(string name) => name switch
    {
        "log" => new LogJob(),
        "folder" => new FolderJob(),
        _ => throw new ArgumentException($"There is no job {name}.", nameof(name)),
    };

    /// <summary>Returns the last line that the process printed.</summary>
    private static async Task<string> WorkAndDieAsync(string job, string folder, Random random)
    {
        using var worker = Process.Start(new ProcessStartInfo("dotnet", [typeof(Killer).Assembly.Location, "--be-killed", job, folder, $"{random.Next()}"]) { RedirectStandardOutput = true });
        // Counting steps first spreads the kills over all of them, however slow the machine is.
        string first = null;
        for (var steps = random.Next(1, 11); steps > 0; steps--)
            first = await worker.StandardOutput.ReadLineAsync();
        var rest = worker.StandardOutput.ReadToEndAsync();
        await Task.Delay(random.Next(random.Next(2) == 0 ? 20 : 200));
        Check.That(first is not null && !worker.HasExited, "the worker failed by itself");
        worker.Kill();
        await worker.WaitForExitAsync();
        return $"{first}\n{await rest}".Split('\n', StringSplitOptions.RemoveEmptyEntries)[^1];
    }
}
