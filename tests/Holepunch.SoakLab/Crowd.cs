using System.Diagnostics;

namespace Holepunch.SoakLab;

/// <summary>One seeder, and many peers that are all connected before the first of them starts to download.</summary>
public static class Crowd
{
    private const int BlockSize = 64 * 1024;

    /// <summary>Returns a summary, or throws if a peer does not finish, gets a wrong byte or loses its connection.</summary>
    public static async Task<string> RunAsync(int peers, int mebibytes, int seed)
    {
        var blocks = Content.Blocks((mebibytes << 20) / BlockSize, BlockSize, seed);
        await using var testnet = await DhtTestnet.StartAsync();
        await using var seeder = await Member.StartAsync(testnet.Bootstrap, peers);
        var original = await seeder.SeedAsync(blocks);
        var members = await Member.StartManyAsync(testnet.Bootstrap, peers);
        try
        {
            var copies = await Task.WhenAll(members.Select(member => member.FollowAsync(original.Key)));
            var (connections, clock) = (seeder.Swarm.Connections, Stopwatch.StartNew());
            Check.That(connections.Count == peers, $"only {connections.Count} peers are connected at once");
            var times = await Task.WhenAll(copies.Select(async copy =>
            {
                await copy.DownloadAsync(0, blocks.Length).WaitAsync(10 * Check.Patience);
                return clock.Elapsed.TotalSeconds;
            }));

            Check.That(!connections.Any(peer => peer.Stream.Completion.IsCompleted), "a peer lost its connection");
            foreach (var copy in copies)
            {
                for (var index = 0; index < blocks.Length; index++)
                    await Content.CompareAsync(copy, blocks, index, ReadOptions.Local);
            }

            return $"{peers} peers got {mebibytes} MiB each: the first after {times.Min():0.0} s, the last after {times.Max():0.0} s";
        }
        finally
        {
            await Member.StopAllAsync(members);
        }
    }
}
