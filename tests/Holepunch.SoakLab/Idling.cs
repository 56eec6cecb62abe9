using System.Diagnostics;
using System.Runtime;

namespace Holepunch.SoakLab;

/// <summary>Measures the CPU time of one swarm whose peers follow a core that does not change. The peers and the DHT are in another process.</summary>
internal static class Idling
{
    public const string PeersMode = "idle-peers";
    private const double MostCpuShare = 0.01;

    private static readonly TimeSpan KeepAlive = new HyperDhtOptions().KeepAliveInterval;

    // Lets the runtime finish compiling what the connections used.
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(15);

    /// <summary>Returns a summary, or throws if the share is too high or a connection did not last.</summary>
    public static async Task<string> RunAsync(int peers, TimeSpan period)
    {
        using var others = Process.Start(new ProcessStartInfo("dotnet", [typeof(Idling).Assembly.Location, PeersMode, $"{peers}"]) { RedirectStandardInput = true, RedirectStandardOutput = true });
        try
        {
            await using var seeder = await Member.StartAsync(BootstrapNode.ParseList(await others.StandardOutput.ReadLineAsync()), peers);
            var core = await seeder.SeedAsync(Content.Blocks(16, 1024, seed: 1));
            await others.StandardInput.WriteLineAsync(core.Key.ToString());
            await Check.EventuallyAsync(() => core.Statistics.BlocksUploaded >= peers * core.Length, () => $"only {core.Peers.Count} peers came");
            var connections = seeder.Swarm.Connections;

            await Task.Delay(Settling);
            var (before, compiledBefore, clock) = (Environment.CpuUsage.TotalTime, JitInfo.GetCompiledMethodCount(), Stopwatch.StartNew());
            await Task.Delay(period);
            var (share, compiled) = ((Environment.CpuUsage.TotalTime - before) / clock.Elapsed, JitInfo.GetCompiledMethodCount() - compiledBefore);

            Check.That(connections.Count(peer => !peer.Stream.Completion.IsCompleted) == peers, "a connection did not last");
            await core.AppendAsync("news"u8.ToArray());
            await Task.WhenAll(connections.Select(peer => core.WaitUntilCopiedAsync(peer.PublicKey))).WaitAsync(Check.Patience);
            var summary = $"{peers} idle connections took {share:0.00%} of a core over {period.TotalSeconds} s, in which the runtime compiled {compiled} methods";
            Check.That(share < MostCpuShare, summary);
            return summary;
        }
        finally
        {
            others.StandardInput.Close();
            await others.WaitForExitAsync();
        }
    }

    /// <summary>Prints a bootstrap address, reads a key, and follows that core until the input ends.</summary>
    public static async Task<string> RunPeersAsync(int peers)
    {
        await using var testnet = await DhtTestnet.StartAsync();
        Console.WriteLine(testnet.Bootstrap[0]);
        var key = CoreKey.Parse(Console.ReadLine());
        var members = await Member.StartManyAsync(testnet.Bootstrap, peers);
        try
        {
            for (var i = 0; i < peers; i++)
            {
                _ = (await members[i].FollowAsync(key)).DownloadAsync(0, long.MaxValue);

                // Peers on separate machines do not keep alive in step, and each one that is out of step wakes the swarm.
                members[i].Swarm.Connections.Single().Stream.KeepAliveInterval -= TimeSpan.FromMilliseconds(i % 100);
                await Task.Delay(KeepAlive / peers);
            }

            await Console.In.ReadToEndAsync();
            return "stopped";
        }
        finally
        {
            await Member.StopAllAsync(members);
        }
    }
}
