using Holepunch;

namespace Guides;

/// <summary>A writer appends to a log. A reader finds it by its key, and follows it.</summary>
internal static class ReplicatedLog
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        #region Write
        await using var store = await Corestore.OpenAsync("./writer");
        await using var log = await store.GetAsync("events");
        await log.AppendAsync("started", ValueEncoding.Utf8);
        await log.AppendAsync("running", ValueEncoding.Utf8);

        await using var swarm = await Hyperswarm.StartAsync(HyperswarmOptions.For(testnet.Bootstrap));
        using var replication = swarm.Connected.Subscribe(peer => store.Replicate(peer.Stream));
        await swarm.Join(log.DiscoveryKey).FlushedAsync();
        #endregion

        #region Read
        await using var reader = await HolepunchNode.StartAsync("./reader", NodeOptions.For(testnet.Bootstrap));
        await using var copy = await reader.Store.GetAsync(log.Key);
        reader.Swarm.Join(copy.DiscoveryKey);

        Console.WriteLine(await copy.GetAsync(1, ValueEncoding.Utf8)); // waits for a peer, and fetches one block
        Console.WriteLine($"Length: {copy.Length}; has block 0: {copy.Has(0)}");
        #endregion

        var appending = log.AppendAsync("stopped", ValueEncoding.Utf8);

        #region Follow
        await foreach (var line in copy.ReadAllAsync(ValueEncoding.Utf8, 0, long.MaxValue, ReadOptions.Forever))
        {
            Console.WriteLine($"> {line}");
            if (line == "stopped")
                break;
        }
        #endregion

        await appending;
    }
}
