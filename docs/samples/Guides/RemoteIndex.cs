using System.Text.Json.Serialization;
using Holepunch;

namespace Guides;

/// <summary>A publisher indexes a thousand parts. A client queries them without downloading the index.</summary>
internal static class RemoteIndex
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        await using var publisher = await HolepunchNode.StartAsync("./publisher", NodeOptions.For(testnet.Bootstrap));
        await using var client = await HolepunchNode.StartAsync("./client", NodeOptions.For(testnet.Bootstrap));
        var store = publisher.Store;

        #region Write
        await using var bee = await Hyperbee.OpenAsync(store, "parts"); // a name for ours, a key for theirs
        var parts = bee.As(ValueEncoding.Utf8, ValueEncoding.Json(PartJson.Default.Part));

        await using var batch = await parts.BatchAsync();
        for (var size = 0; size < 1000; size++)
            await batch.PutAsync($"bolt/{size:D3}", new Part($"{size} mm bolt", Stock: size % 7));
        await batch.FlushAsync();
        #endregion

        #region Query
        await publisher.Swarm.Join(bee.DiscoveryKey).FlushedAsync();

        await using var remote = await client.OpenCoreAsync(new PearLink(bee.Key));
        await using var index = new Hyperbee(remote.Core);
        var catalogue = index.As(ValueEncoding.Utf8, ValueEncoding.Json(PartJson.Default.Part));

        Console.WriteLine((await catalogue.GetAsync("bolt/120"))?.Value);
        await foreach (var entry in catalogue.ReadAsync(new() { AtLeast = "bolt/500", Limit = 2 }))
            Console.WriteLine($"{entry.Key}: {entry.Value.Stock} in stock");
        #endregion

        Console.WriteLine($"Fetched under a tenth of {remote.Core.Length} blocks: {remote.Core.Count(0, remote.Core.Length) < 100}");

        #region Versions
        var before = parts.Version;
        await parts.PutAsync("bolt/120", new Part("120 mm bolt", Stock: 50));
        await foreach (var (now, then) in parts.DiffAsync(before))
            Console.WriteLine($"Stock went from {then?.Value.Stock} to {now?.Value.Stock}");
        #endregion
    }
}

#region Types
internal sealed record Part(string Name, int Stock);

[JsonSerializable(typeof(Part))]
internal sealed partial class PartJson : JsonSerializerContext;
#endregion
