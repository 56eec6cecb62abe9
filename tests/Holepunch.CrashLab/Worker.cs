namespace Holepunch.CrashLab;

/// <summary>Writes to a store until it is killed, printing the least length that must survive.</summary>
internal static class Worker
{
    /// <summary>A block's content follows from its index, and every fifth one is large.</summary>
    public static byte[] Block(long index)
    {
        var random = new Random((int)index);
        var block = new byte[random.Next(index % 5 == 0 ? 100_000 : 200)];
        random.NextBytes(block);
        return block;
    }

    public static async Task RunAsync(string path, int seed)
    {
        var random = new Random(seed);
        var store = await Corestore.OpenAsync(path);
        var log = await store.GetAsync("log");
        while (true)
        {
            switch (random.Next(12))
            {
                case 0:
                    var length = random.Next((int)Math.Min(log.Length, 300) + 1);
                    Console.WriteLine(length);
                    await log.TruncateAsync(length);
                    break;
                case 1:
                    await store.CompactAsync();
                    break;
                case 2:
                    var scratch = await store.GetAsync("scratch");
                    await AppendAsync(scratch, 12);
                    await scratch.PurgeAsync();
                    break;
                case 3:
                    await using (var left = await store.GetAsync("left"))
                    await using (var right = await store.GetAsync("right"))
                        await AppendTogetherAsync(left, right);
                    break;
                default:
                    Console.WriteLine(await AppendAsync(log, random.Next(2) == 0 ? 1 : random.Next(40)));
                    break;
            }
        }
    }

    private static Task<long> AppendAsync(Hypercore core, int count) => core.AppendAsync([.. Enumerable.Range(0, count).Select(i => Block(core.Length + i))]);

    private static async Task AppendTogetherAsync(Hypercore left, Hypercore right)
    {
        await using var first = await CoreBranch.OpenAsync(left);
        await using var second = await CoreBranch.OpenAsync(right);
        await Task.WhenAll(first.AppendAsync(Block(left.Length)), second.AppendAsync(Block(right.Length)));
        await CoreBranch.TryCommitAllAsync(first, second);
    }
}
