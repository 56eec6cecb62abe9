using System.Diagnostics;
using Holepunch.Networking;

namespace Holepunch.Benchmarks;

/// <summary>Sends 64 KiB messages to another process over one DHT connection, until that confirms the last.</summary>
internal static class ConnectionWorkload
{
    public static async Task<Work> PrepareAsync(Bench bench, bool isPortable)
    {
        var testnet = bench.Keep(await DhtTestnet.StartAsync());
        var sink = Process.Start(new ProcessStartInfo("dotnet", [typeof(Bench).Assembly.Location, "sink", $"{testnet.Bootstrap[0]}", $"{isPortable}"]) { RedirectStandardOutput = true });
        var node = bench.Keep(await HyperDht.StartAsync(testnet.PeerOptions with { Network = NetworkOf(isPortable) }));
        var stream = bench.Keep(await node.ConnectAsync(PublicKey.Parse(await sink.StandardOutput.ReadLineAsync())));
        var (mebibytes, message) = (bench.Scaled(512), Bench.RandomBlocks(1, 65_536)[0]);
        return async () =>
        {
            for (var i = 0; i < mebibytes * 16; i++)
                await stream.SendAsync(message);
            await stream.EndAsync();
            await stream.ReceiveAsync();
            sink.Dispose();
            return mebibytes;
        };
    }

    public static async Task SinkAsync(string bootstrap, bool isPortable)
    {
        await using var node = await HyperDht.StartAsync(new() { Bootstrap = BootstrapNode.ParseList(bootstrap), Network = NetworkOf(isPortable) });
        await using var server = await node.ListenAsync();
        Console.WriteLine(server.PublicKey);
        await using var stream = await server.AcceptAsync();
        while (await stream.ReceiveAsync() is not null)
        {
        }
    }

    private static UdpNetwork NetworkOf(bool isPortable) => isPortable ? UdpNetwork.Portable : UdpNetwork.Default;
}
