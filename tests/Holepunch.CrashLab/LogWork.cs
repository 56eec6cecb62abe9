namespace Holepunch.CrashLab;

/// <summary>Random appends, batches, truncations, atomic commits, purges and compactions, and what must hold however they end.</summary>
internal static class LogWork
{
    /// <summary>A block's content follows from its index, and every fifth one is large.</summary>
    public static byte[] Block(long index)
    {
        var random = new Random((int)index);
        var block = new byte[random.Next(index % 5 == 0 ? 100_000 : 200)];
        random.NextBytes(block);
        return block;
    }

    /// <param name="store">The store.</param>
    /// <param name="log">Its core "log".</param>
    /// <param name="random">Picks the step.</param>
    /// <param name="promise">Told each length that the log has at least, until the next is told.</param>
    public static async Task StepAsync(Corestore store, Hypercore log, Random random, Action<long> promise)
    {
        switch (log.Length > 300 ? 0 : random.Next(12))
        {
            case 0:
                var length = random.NextInt64(log.Length + 1);
                promise(length);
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
                promise(await AppendAsync(log, random.Next(2) == 0 ? 1 : random.Next(40)));
                break;
        }
    }

    /// <summary>Returns the number of blocks that it checked.</summary>
    public static async Task<long> CheckAsync(Corestore store)
    {
        var blocks = await Check.IsWholeAsync(store);
        var cores = await Task.WhenAll(store.GetAsync("left"), store.GetAsync("right"), store.GetAsync("log"), store.GetAsync("scratch"));
        Check.That(cores[0].Length == cores[1].Length, "half of an atomic commit is there");
        foreach (var core in cores)
        {
            for (var index = 0L; index < core.Length; index++)
                Check.That((await core.GetAsync(index, ReadOptions.Local)).Span.SequenceEqual(Block(index)), $"block {index} has other content");
        }

        return blocks;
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
