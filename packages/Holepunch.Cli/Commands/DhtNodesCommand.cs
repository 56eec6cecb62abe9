using System.CommandLine;
using System.Net;
using System.Net.Sockets;

namespace Holepunch.Cli;

internal static class DhtNodesCommand
{
    private const int BootstrapPort = 49737;

    private static readonly Option<int> Nodes = new("--nodes") { HelpName = "N", Description = "How many nodes to run.", DefaultValueFactory = _ => 1 };
    private static readonly Option<string> Host = CommonOptions.Text("--host", "H", "The IPv4 address to bind. For a bootstrap node, the address at which others reach it.");
    private static readonly Option<int?> Port = new("--port") { HelpName = "P", Description = $"The first node's UDP port; for a bootstrap node {BootstrapPort} by default." };
    private static readonly Option<bool> Relay = CommonOptions.Flag("--relay", "Also runs a blind relay, and prints its key.");

    public static Command Create() => CommonOptions.Command(
        "dht", "Runs DHT nodes. With --bootstrap and no value, the first of them starts a network of its own.", "dht --bootstrap --host 203.0.113.7", [Nodes, Host, Port, Relay], RunAsync);

    private static async Task<int> RunAsync(Invocation run)
    {
        if (run.Get(Nodes) is < 1 or > 1000 || run.Get(Port) is < 0 or > ushort.MaxValue)
            throw new UsageException("--nodes takes 1 to 1000, and --port 0 to 65535.");

        var host = run.Get(Host) is not { } text ? null
            : IPAddress.TryParse(text, out var address) && address.AddressFamily == AddressFamily.InterNetwork ? address
            : throw new UsageException($"--host takes an IPv4 address, not '{text}'.");
        if (run.HasBareBootstrap && (host is null || host.Equals(IPAddress.Any)))
            throw new UsageException("A bootstrap node needs --host with the address at which others reach it.");

        var nodes = new List<HyperDht>();
        try
        {
            await StartNodesAsync(run, host, nodes);
            await using var relay = run.Get(Relay) ? await StartRelayAsync(run, nodes[^1]) : null;
            run.Output.Say($"Running {Amounts.Count(nodes.Count, "node")}. Stop with Ctrl+C.");
            return await run.RunUntilStoppedAsync();
        }
        finally
        {
            await Task.WhenAll(nodes.Select(node => node.DisposeAsync().AsTask()));
        }
    }

    private static async Task StartNodesAsync(Invocation run, IPAddress? host, List<HyperDht> nodes)
    {
        // A public address may belong to a router, so a bootstrap node binds all of the machine's.
        var options = new HyperDhtOptions { Mode = DhtMode.Persistent, LoggerFactory = run.LoggerFactory, BindAddress = !run.HasBareBootstrap || IPAddress.IsLoopback(host!) ? host : IPAddress.Any };
        var first = run.HasBareBootstrap
            ? options with { Bootstrap = [], PublicAddress = host, Port = run.Get(Port) ?? BootstrapPort }
            : options with { Bootstrap = run.Bootstrap, Port = run.Get(Port) ?? 0 };
        for (var next = first; nodes.Count < run.Get(Nodes);)
        {
            nodes.Add(await HyperDht.StartAsync(next, run.Token));
            var endPoint = new IPEndPoint(host ?? nodes[^1].LocalEndPoint.Address, nodes[^1].LocalEndPoint.Port);
            run.Output.Result(() => new() { ["address"] = endPoint.ToString() }, endPoint.ToString());
            next = options with { Bootstrap = next.Bootstrap.Count > 0 || !run.HasBareBootstrap ? next.Bootstrap : [new(endPoint)] };
        }
    }

    // The key comes from the store, so that a relay keeps it across restarts.
    private static async Task<BlindRelay> StartRelayAsync(Invocation run, HyperDht node)
    {
        KeyPair keyPair;
        await using (var store = await Corestore.OpenAsync(run.StoreOr(() => DefaultStores.ForRelay), cancellationToken: run.Token))
            keyPair = store.Namespace("dht").CreateKeyPair("relay");

        var relay = await node.StartRelayAsync(new() { KeyPair = keyPair }, run.Token);
        run.Output.Result(() => new() { ["relayKey"] = relay.PublicKey.ToString() }, "relay", relay.PublicKey.ToString());
        return relay;
    }
}
