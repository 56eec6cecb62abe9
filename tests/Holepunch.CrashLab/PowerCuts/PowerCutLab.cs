using System.Diagnostics;
using Holepunch.TestSupport;

namespace Holepunch.CrashLab;

/// <summary>Starts a <see cref="PowerCutRun"/> in a process whose syncs it can see.</summary>
public static class PowerCutLab
{
    public static bool HasCompiler => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Any(folder => File.Exists(Path.Combine(folder, "cc")));

    /// <summary>Returns a summary, or throws at the first broken promise.</summary>
    /// <param name="cuts">How many.</param>
    /// <param name="seed">Picks the work, and what each cut loses.</param>
    /// <param name="diskLies">Ignores most syncs, which must make the run fail.</param>
    public static async Task<string> RunAsync(int cuts, int seed, bool diskLies = false)
    {
        using var folder = new TempFolder();
        await RunAsync(new("cc", ["-shared", "-fPIC", "-o", folder["hook.so"], Path.Combine(AppContext.BaseDirectory, "PowerCuts", "sync-hook.c")]));
        return await RunAsync(new("dotnet", [typeof(PowerCutLab).Assembly.Location, "--be-cut", folder.Path, $"{cuts}", $"{seed}", $"{diskLies}"]) { Environment = { ["LD_PRELOAD"] = folder["hook.so"] } });
    }

    private static async Task<string> RunAsync(ProcessStartInfo start)
    {
        (start.RedirectStandardOutput, start.RedirectStandardError) = (true, true);
        using var process = Process.Start(start);
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Check.That(process.ExitCode == 0, await errors);
        return (await output).Trim();
    }
}
