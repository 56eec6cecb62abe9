using Holepunch.Storage;

namespace Holepunch.CrashLab;

/// <summary>Writes to logs; what must survive is the main one's length.</summary>
internal sealed class LogJob : IJob
{
    public async Task WorkAsync(string folder, Random random)
    {
        var store = await Corestore.OpenAsync(folder);
        var log = await store.GetAsync("log");
        while (true)
            await LogWork.StepAsync(store, log, random, length => Console.WriteLine($"log {length}"));
    }

    public async Task<long> CheckAsync(string folder, long acknowledged)
    {
        await using var store = await Corestore.OpenAsync(folder);
        var blocks = await LogWork.CheckAsync(store);
        var log = await store.GetAsync("log");
        Check.That(log.Length >= acknowledged, $"{acknowledged} blocks were acknowledged, but {log.Length} are there");

        // A fresh reader takes nothing on trust, so its download checks the signature and every proof.
        await using var reader = await Hypercore.OpenAsync(new MemoryStorage(), new() { Key = log.Key });
        var (near, far) = SecretStream.CreatePair();
        await using (near)
        await using (far)
        {
            log.Replicate(near);
            reader.Replicate(far);
            await reader.DownloadAsync(0, log.Length).WaitAsync(TimeSpan.FromMinutes(1));
        }

        return blocks;
    }
}
