using Holepunch;

namespace Guides;

/// <summary>A writer that has only its primary key left gets its drive back from a peer.</summary>
internal static class RestoredWriter
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        await using var old = await HolepunchNode.StartAsync("./old", NodeOptions.For(testnet.Bootstrap));
        await using var original = await Hyperdrive.OpenAsync(old.Store);
        await original.PutAsync("/before.txt", "written before"u8.ToArray());
        await old.Swarm.Join(original.DiscoveryKey).FlushedAsync();
        var primaryKey = old.Store.PrimaryKey;
        await using var swarm = await Hyperswarm.StartAsync(HyperswarmOptions.For(testnet.Bootstrap));

        #region Restore
        await using var store = await Corestore.OpenAsync("./data", new() { PrimaryKey = primaryKey });
        await using var drive = await Hyperdrive.OpenAsync(store); // the same namespace; Compat = true for Corestore 6
        using var replication = swarm.Connected.Subscribe(peer => store.Replicate(peer.Stream));
        swarm.Join(drive.DiscoveryKey);
        await drive.CatchUpAsync();
        await drive.DownloadAsync();
        #endregion

        await drive.PutAsync("/after.txt", "written after"u8.ToArray());
        await foreach (var entry in drive.With(ReadOptions.Local).ListAsync())
            Console.WriteLine(entry.Path);
    }
}
