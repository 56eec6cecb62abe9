using System.CommandLine;

namespace Holepunch.Cli;

internal static class DoctorCommand
{
    public static Command Create() => CommonOptions.Command("doctor", "Says whether the DHT is reachable, what kind of NAT is in the way, and what follows from it.", "doctor", [], RunAsync);

    private static async Task<int> RunAsync(Invocation run)
    {
        if (run.Bootstrap.Count == 0)
            throw new UsageException("There is no DHT to examine with --bootstrap none. Name one, or leave the flag out for the public network.");

        await using var node = await HyperDht.StartAsync(new() { Bootstrap = run.Bootstrap, RequireBootstrap = false, LoggerFactory = run.LoggerFactory }, run.Token);
        var status = await node.GetStatusAsync(run.Token);
        var (nat, advice) = (status.Nat.ToString().ToLowerInvariant(), Advice(status));
        if (run.Output.IsJson)
        {
            run.Output.Result(() => new() { ["reachable"] = status.IsOnline, ["nodes"] = status.KnownNodes.Count, ["nat"] = nat, ["address"] = status.PublicEndPoint?.Address.ToString(), ["advice"] = advice });
        }
        else
        {
            run.Output.Fields("DHT", status.IsOnline ? $"reachable, {Amounts.Count(status.KnownNodes.Count, "node")} known" : "not reachable");
            run.Output.Fields("NAT", nat);
            run.Output.Fields("Address", status.PublicEndPoint?.Address.ToString() ?? "unknown");
            run.Output.Fields(advice);
        }

        return status.IsOnline ? ExitCode.Done : ExitCode.Failed;
    }

    private static string Advice(DhtStatus status) => status switch
    {
        { IsOnline: false } => "No bootstrap node answered. Check the address, and that the firewall lets UDP out.",
        { Nat: NatKind.Open } => "Any peer can connect to this machine directly.",
        { Nat: NatKind.Consistent } => "Hole punching reaches any peer. One behind a random NAT takes some seconds.",
        { Nat: NatKind.Random } => "Hole punching reaches most peers within some seconds. One that is behind a random NAT too needs --relay-through.",
        _ => "Too few DHT nodes answered to tell the kind of NAT. Peers that are open can still be reached.",
    };
}
