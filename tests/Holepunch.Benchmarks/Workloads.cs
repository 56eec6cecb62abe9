namespace Holepunch.Benchmarks;

/// <summary>The library workloads. Their twins in build/benchmark/js-library.js have the same names and sizes.</summary>
internal static class Workloads
{
    private const int Keys = 50_000;

    public static IReadOnlyDictionary<string, Func<Bench, Task<Work>>> All { get; } = new Dictionary<string, Func<Bench, Task<Work>>>
    {
        ["append-each"] = bench => AppendAsync(bench, batches: bench.Scaled(5000), count: 1, size: 100, unit: 1),
        ["append-batches"] = bench => AppendAsync(bench, batches: bench.Scaled(200), count: 1000, size: 100, unit: 1000),
        ["append-large"] = bench => AppendAsync(bench, batches: bench.Scaled(256), count: 16, size: 65_536, unit: 1),
        ["random-get"] = RandomGetAsync,
        ["bee-put"] = async bench => (await BeeAsync(bench)).Put,
        ["bee-get"] = async bench => await FilledAsync(await BeeAsync(bench), tree => tree.Get, passes: 1),
        ["bee-scan"] = async bench => await FilledAsync(await BeeAsync(bench), tree => tree.Scan, passes: 1),
        ["bee2-put"] = async bench => (await Bee2Async(bench)).Put,
        ["bee2-get"] = async bench => await FilledAsync(await Bee2Async(bench), tree => tree.Get, passes: 10),
        ["bee2-scan"] = async bench => await FilledAsync(await Bee2Async(bench), tree => tree.Scan, passes: 10),
        ["picofeed-append"] = bench => Task.FromResult<Work>(() => Task.FromResult<double>(BuildFeed(bench).Length)),
        ["picofeed-verify"] = bench => Task.FromResult(Verify(BuildFeed(bench))),
        ["connection"] = bench => ConnectionWorkload.PrepareAsync(bench, isPortable: false),
        ["connection-portable"] = bench => ConnectionWorkload.PrepareAsync(bench, isPortable: true),
    };

    private static async Task<Work> AppendAsync(Bench bench, int batches, int count, int size, int unit)
    {
        var (core, blocks) = (await (await bench.StoreAsync()).GetAsync("log"), Bench.RandomBlocks(count, size));
        return async () =>
        {
            for (var i = 0; i < batches; i++)
                await core.AppendAsync(blocks);
            return batches * unit;
        };
    }

    private static async Task<Work> RandomGetAsync(Bench bench)
    {
        var (core, blocks, random) = (await (await bench.StoreAsync()).GetAsync("log"), Bench.RandomBlocks(1000, 100), new Random(1));
        while (core.Length < bench.Scaled(200_000))
            await core.AppendAsync(blocks);
        return async () =>
        {
            const int Reads = 50_000;
            for (var i = 0; i < Reads; i++)
                await core.GetAsync(random.NextInt64(core.Length));
            return Reads;
        };
    }

    private static async Task<Tree> BeeAsync(Bench bench)
    {
        var bee = bench.Keep(await Hyperbee.OpenAsync(await bench.StoreAsync(), "tree"));
        return new(bench, async key => (await bee.GetAsync(key)).Value, () => bee.ReadAsync().CountAsync(), async (keys, value) =>
        {
            await using var batch = await bee.BatchAsync();
            foreach (var key in keys)
                await batch.PutAsync(key, value);
            await batch.FlushAsync();
        });
    }

    private static async Task<Tree> Bee2Async(Bench bench)
    {
        var bee = bench.Keep(await Hyperbee2.OpenAsync(await bench.StoreAsync()));
        return new(bench, async key => (await bee.GetAsync(key)).Value, () => bee.ReadAsync().CountAsync(), async (keys, value) =>
        {
            await using var batch = bee.Batch();
            foreach (var key in keys)
                batch.Put(key, value);
            await batch.FlushAsync();
        });
    }

    // One pass over a Hyperbee2 is so short that a single garbage collection would decide the result.
    private static async Task<Work> FilledAsync(Tree tree, Func<Tree, Work> pick, int passes)
    {
        await tree.Put();
        return async () =>
        {
            var done = 0.0;
            for (var i = 0; i < passes; i++)
                done += await pick(tree)();
            return done;
        };
    }

    private static Picofeed BuildFeed(Bench bench)
    {
        var (feed, author, body) = (new Picofeed(), KeyPair.Generate(), Enumerable.Repeat((byte)1, 100).ToArray());
        while (feed.Length < bench.Scaled(500))
            feed.Append(body, author);
        return feed;
    }

    private static Work Verify(Picofeed feed) => () => Task.FromResult<double>(Picofeed.Parse(feed.Buffer).Length);

    private sealed class Tree(
        Bench bench, Func<ReadOnlyMemory<byte>, ValueTask<ReadOnlyMemory<byte>>> get, Func<ValueTask<int>> scan, Func<ReadOnlyMemory<byte>[], ReadOnlyMemory<byte>, Task> putBatch)
    {
        private const int KeySize = 16;

        // In one array, so that the memory measured is the tree's.
        private readonly ReadOnlyMemory<byte> _keys = Bench.RandomBlocks(1, bench.Scaled(Keys) * KeySize)[0];
        private readonly Random _random = new(1);

        private int Count => _keys.Length / KeySize;

        public async Task<double> Put()
        {
            var value = Bench.RandomBlocks(1, 100)[0];
            foreach (var batch in Enumerable.Range(0, Count).Select(KeyAt).Chunk(1000))
                await putBatch(batch, value);
            return Count;
        }

        public async Task<double> Get()
        {
            const int Reads = 20_000;
            for (var i = 0; i < Reads; i++)
                await get(KeyAt(_random.Next(Count)));
            return Reads;
        }

        public async Task<double> Scan() => await scan();

        private ReadOnlyMemory<byte> KeyAt(int index) => _keys.Slice(index * KeySize, KeySize);
    }
}
