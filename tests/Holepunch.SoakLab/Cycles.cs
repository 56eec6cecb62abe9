using System.Collections.Concurrent;
using System.Diagnostics;

namespace Holepunch.SoakLab;

/// <summary>Connects to one seeder, reads a block and closes, over and over. It measures the whole process, so it needs one to itself.</summary>
internal sealed class Cycles(DhtTestnet testnet, Member seeder, CoreKey key, ReadOnlyMemory<byte>[] blocks)
{
    private const int Readers = 4;
    private const int CyclesPerNewcomer = 20;
    private const int WatchedStreams = 256;

    private readonly ConcurrentQueue<WeakReference> _latestStreams = new();

    private int LiveStreams => _latestStreams.Count(stream => stream.IsAlive);

    /// <summary>Returns a summary, or throws if a read fails or something is not given back.</summary>
    public static async Task<string> RunAsync(int count, int seed)
    {
        Usage.CountTasksFromNow();
        var (blocks, random) = (Content.Blocks(64, 16 * 1024, seed), new Random(seed));
        await using var testnet = await DhtTestnet.StartAsync();
        await using var seeder = await Member.StartAsync(testnet.Bootstrap);
        var cycles = new Cycles(testnet, seeder, (await seeder.SeedAsync(blocks)).Key, blocks);
        using var watching = seeder.Swarm.Connected.Subscribe(peer => cycles.Watch(peer.Stream));
        var readers = await Member.StartManyAsync(testnet.Bootstrap, Readers);
        try
        {
            // Assemblies, pools and threads come with first use.
            await cycles.RepeatAsync(readers, Readers, random);
            var (start, clock) = (Usage.Measure(), Stopwatch.StartNew());
            await cycles.RepeatAsync(readers, count, random);
            var (seconds, end) = (clock.Elapsed.TotalSeconds, start);
            await Check.EventuallyAsync(
                () => (end = Usage.Measure()).IsNear(start) && cycles.LiveStreams == 0,
                () => $"from {start}\nto {end}\nwith {cycles.LiveStreams} closed streams still in memory");
            return $"{count} cycles in {seconds:0.0} s\nfrom {start}\nto   {end}";
        }
        finally
        {
            await Member.StopAllAsync(readers);
        }
    }

    private async Task RepeatAsync(Member[] readers, int count, Random seeds)
    {
        await Task.WhenAll(readers.Select(async (reader, first) =>
        {
            var random = new Random(seeds.Next());
            for (var cycle = first; cycle < count; cycle += readers.Length)
                await (cycle % CyclesPerNewcomer == 0 ? VisitAsNewcomerAsync(random) : VisitAsync(reader, random)).WaitAsync(Check.Patience);
        }));
        await Check.EventuallyAsync(() => seeder.Swarm.Connections.Count == 0, () => $"the seeder still has {seeder.Swarm.Connections.Count} connections");
    }

    /// <summary>A store, a swarm and its sockets live for this one cycle.</summary>
    private async Task VisitAsNewcomerAsync(Random random)
    {
        await using var newcomer = await Member.StartAsync(testnet.Bootstrap);
        await ReadAsync(await newcomer.FollowAsync(key), random);
    }

    /// <summary>A lasting store and DHT node connect under a new key, and one end closes or aborts.</summary>
    private async Task VisitAsync(Member reader, Random random)
    {
        await using var core = await reader.Store.GetAsync(key);
        var near = await reader.Swarm.Dht.ConnectAsync(seeder.Swarm.KeyPair.PublicKey, new() { KeyPair = KeyPair.Generate() });
        Watch(near);
        reader.Store.Replicate(near);
        await ReadAsync(core, random);

        var far = seeder.Swarm.Connections.Single(peer => peer.PublicKey == near.PublicKey).Stream;
        var closer = random.Next(2) == 0 ? near : far;
        if (random.Next(4) == 0)
            closer.Abort(new IOException("The cycle is over."));
        await closer.DisposeAsync();
        await Task.WhenAll(near.Completion, far.Completion);
    }

    // Clearing the block makes the next read of it cross the network too.
    private async Task ReadAsync(Hypercore core, Random random)
    {
        var index = random.Next(blocks.Length);
        await Content.CompareAsync(core, blocks, index, ReadOptions.Default);
        await core.ClearAsync(index, index + 1);
    }

    private void Watch(SecretStream stream)
    {
        _latestStreams.Enqueue(new(stream));
        if (_latestStreams.Count > WatchedStreams)
            _latestStreams.TryDequeue(out _);
    }
}
