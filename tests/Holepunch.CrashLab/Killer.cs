using System.Diagnostics;
using System.Globalization;
using Holepunch.Storage;

namespace Holepunch.CrashLab;

/// <summary>Kills a writing process at random moments, and checks its store after each.</summary>
public static class Killer
{
    /// <summary>Returns a summary, or throws at the first thing that was lost.</summary>
    public static async Task<string> RunAsync(int kills, int seed)
    {
        var (random, folder, verified) = (new Random(seed), Directory.CreateTempSubdirectory("holepunch-crash-"), 0L);
        try
        {
            for (var kill = 0; kill < kills; kill++)
            {
                var acknowledged = await WorkAndDieAsync(folder.FullName, random);
                await using var store = await Corestore.OpenAsync(folder.FullName);
                var cores = await Task.WhenAll(store.GetAsync("log"), store.GetAsync("left"), store.GetAsync("right"), store.GetAsync("scratch"));
                Require(cores[0].Length >= acknowledged, $"kill {kill}: {acknowledged} blocks were acknowledged, but {cores[0].Length} are there");
                Require(cores[1].Length == cores[2].Length, $"kill {kill}: half of an atomic commit is there");
                foreach (var core in cores)
                    verified += await VerifyAsync(core);
            }

            return $"{kills} kills, {verified} blocks verified";
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static async Task<long> WorkAndDieAsync(string store, Random random)
    {
        using var worker = Process.Start(new ProcessStartInfo("dotnet", [typeof(Killer).Assembly.Location, "work", store, $"{random.Next()}"]) { RedirectStandardOutput = true });
        var first = await worker.StandardOutput.ReadLineAsync();
        var rest = worker.StandardOutput.ReadToEndAsync();
        await Task.Delay(random.Next(250));
        Require(!worker.HasExited, "the worker failed by itself");
        worker.Kill();
        await worker.WaitForExitAsync();
        return long.Parse($"{first}\n{await rest}".Split('\n', StringSplitOptions.RemoveEmptyEntries)[^1], CultureInfo.InvariantCulture);
    }

    // A fresh reader takes nothing on trust, so its download checks the signature and every proof.
    private static async Task<long> VerifyAsync(Hypercore core)
    {
        await using var reader = await Hypercore.OpenAsync(new MemoryStorage(), new() { Key = core.Key });
        var (near, far) = SecretStream.CreatePair();
        await using (near)
        await using (far)
        {
            core.Replicate(near);
            reader.Replicate(far);
            await reader.DownloadAsync(0, core.Length).WaitAsync(TimeSpan.FromMinutes(1));
        }

        for (var index = 0L; index < core.Length; index++)
            Require((await reader.GetAsync(index, ReadOptions.Local)).Span.SequenceEqual(Worker.Block(index)), $"block {index} has other content");
        return core.Length;
    }

    private static void Require(bool condition, string failure)
    {
        if (!condition)
            throw new InvalidOperationException(failure);
    }
}
