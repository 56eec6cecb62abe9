using Holepunch.TestSupport;

namespace Holepunch.CrashLab;

/// <summary>Edits, imports, clones, collects and purges a folder over a loopback DHT; what must survive is the drive's version.</summary>
internal sealed class FolderJob : IJob
{
    public async Task WorkAsync(string folder, Random random)
    {
        await using var peers = await Peers.StartAsync(folder);
        await peers.CloneAsync();
        while (true)
        {
            Edit(folder, random);
            await StepAsync("import", () => peers.Share.UpdateAsync());
            await StepAsync("clone", peers.CloneAsync);
            await StepAsync("collect", () => Task.WhenAll(peers.Sharer.Store.CollectAsync(), peers.Cloner.Store.CollectAsync()));
            if (random.Next(2) == 0)
            {
                await StepAsync("purge", () => peers.Cloner.Store.PurgeAsync(peers.Share.Drive.Key));
                await StepAsync("clone", peers.CloneAsync);
            }
        }

        async Task StepAsync(string name, Func<Task> step)
        {
            Console.WriteLine($"{name} {peers.Share.Drive.Version}");
            await step();
        }
    }

    public async Task<long> CheckAsync(string folder, long acknowledged)
    {
        long blocks;
        await using (var sharer = await Corestore.OpenAsync(Path.Combine(folder, "sharer")))
        await using (var cloner = await Corestore.OpenAsync(Path.Combine(folder, "cloner")))
        {
            blocks = await Check.IsWholeAsync(sharer) + await Check.IsWholeAsync(cloner);
            await using var drive = await Hyperdrive.OpenAsync(sharer, (await sharer.ListAsync()).Single().Key);
            Check.That(drive.Version >= acknowledged, $"version {acknowledged} was acknowledged, but {drive.Version} is there");
            Check.That(await drive.HasAsync("/") || !await drive.ListAsync().AnyAsync(), "the drive lists a file that it does not hold");
        }

        await using var peers = await Peers.StartAsync(folder);
        await peers.CloneAsync();
        Check.That(FolderTrees.Describe(Path.Combine(folder, "copy")).SequenceEqual(FolderTrees.Describe(Path.Combine(folder, "original"))), "the finished copy differs");
        return blocks;
    }

    private static void Edit(string folder, Random random)
    {
        for (var edits = 0; edits < 12; edits++)
        {
            var path = Path.Combine(folder, "original", $"{random.Next(4)}", $"{random.Next(10)}");
            Directory.CreateDirectory(Path.GetDirectoryName(path));
            File.Delete(path);
            if (random.Next(5) == 0)
                continue;

            File.WriteAllBytes(path, TestData.Bytes(random.Next(random.Next(6) == 0 ? 2_000_000 : 5000), random.Next()));
            // A mirror waits for the clock to pass a fresh file's time.
            File.SetLastWriteTimeUtc(path, DateTime.UtcNow.AddHours(-1));
        }
    }

    private sealed record Peers(string Folder, DhtTestnet Testnet, HolepunchNode Sharer, HolepunchNode Cloner, FolderShare Share) : IAsyncDisposable
    {
        public static async Task<Peers> StartAsync(string folder)
        {
            var testnet = await DhtTestnet.StartAsync();
            var sharer = await HolepunchNode.StartAsync(Path.Combine(folder, "sharer"), NodeOptions.For(testnet.Bootstrap));
            var cloner = await HolepunchNode.StartAsync(Path.Combine(folder, "cloner"), NodeOptions.For(testnet.Bootstrap));
            return new(folder, testnet, sharer, cloner, await sharer.ShareAsync(Directory.CreateDirectory(Path.Combine(folder, "original")).FullName));
        }

        public async Task CloneAsync()
        {
            var result = await Cloner.CloneAsync(Share.Link with { Version = new(Share.Drive.Core.Fork, Share.Drive.Version) }, Path.Combine(Folder, "copy"));
            Check.That(result.Changes is { Failed: [], Skipped: [] }, $"the clone left out {string.Join(", ", result.Changes.Failed.Concat(result.Changes.Skipped))}");
        }

        public async ValueTask DisposeAsync()
        {
            await Cloner.DisposeAsync();
            await Sharer.DisposeAsync();
            await Testnet.DisposeAsync();
        }
    }
}
