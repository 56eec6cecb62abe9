using System.CommandLine;

namespace Holepunch.Cli;

internal static class TestnetCommand
{
    private static readonly Option<int> Port = new("--port") { HelpName = "P", Description = "The first node's UDP port; by default any free one." };

    // JavaScript peers need four nodes to tell what kind of NAT they are behind.
    private static readonly Option<int> Nodes = new("--nodes") { HelpName = "N", Description = "How many nodes to run.", DefaultValueFactory = _ => 5 };

    public static Command Create() => CommonOptions.Command(
        "testnet", "Runs a private DHT on loopback, and prints its bootstrap address.", "testnet --port 49737", [Port, Nodes], RunAsync);

    private static async Task<int> RunAsync(Invocation run)
    {
        if (run.Get(Nodes) is < 1 or > 1000 || run.Get(Port) is < 0 or > ushort.MaxValue)
            throw new UsageException("--nodes takes 1 to 1000, and --port 0 to 65535.");

        await using var testnet = await DhtTestnet.StartAsync(run.Get(Nodes), run.Get(Port), run.LoggerFactory, run.Token);
        var address = string.Join(',', testnet.Bootstrap);
        run.Output.Result(() => new() { ["bootstrap"] = address, ["nodes"] = testnet.Nodes.Count }, address);
        run.Output.Say($"Running {Amounts.Count(testnet.Nodes.Count, "node")}. Join them with --bootstrap {address}. Stop with Ctrl+C.");
        return await run.RunUntilStoppedAsync();
    }
}
