using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Holepunch.AspNetCore;

/// <summary>Reports what the node knows already, and sends nothing.</summary>
internal sealed class NodeHealthCheck(NodeHost host) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        if (host.Running is not { } node)
            return new(context.Registration.FailureStatus, "The node is not running.");

        var status = await node.Swarm.Dht.GetStatusAsync(cancellationToken).ConfigureAwait(false);
        var data = new Dictionary<string, object> { ["peers"] = node.Swarm.Status.Connected, ["dhtNodes"] = status.KnownNodes.Count, ["nat"] = status.Nat.ToString() };
        return status.IsOnline ? HealthCheckResult.Healthy("The DHT is reachable.", data)
            : host.JoinsDht ? HealthCheckResult.Degraded("No DHT node answers. Check the bootstrap address, and that the firewall lets UDP out.", data: data)
            : HealthCheckResult.Healthy("The node runs without a DHT.", data);
    }
}
