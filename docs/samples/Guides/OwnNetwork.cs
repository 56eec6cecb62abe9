using System.Net;
using Holepunch;

namespace Guides;

/// <summary>A network from its first node on, with a relay. Real nodes would each have a machine and a fixed port.</summary>
internal static class OwnNetwork
{
    public static async Task RunAsync()
    {
        var (address, port) = (IPAddress.Loopback, 0);

        #region Nodes
        await using var first = await HyperDht.StartAsync(new()
        {
            Bootstrap = [],
            PublicAddress = address, // where others reach this machine
            Port = port,
            Mode = DhtMode.Persistent,
        });

        BootstrapNode[] bootstrap = [new(new IPEndPoint(address, first.LocalEndPoint.Port))];
        var joining = new HyperDhtOptions { Bootstrap = bootstrap, Mode = DhtMode.Persistent };
        await using var second = await HyperDht.StartAsync(joining);
        await using var third = await HyperDht.StartAsync(joining);
        await using var relay = await third.StartRelayAsync();
        #endregion

        #region Peer
        var options = new HyperswarmOptions { Dht = new() { Bootstrap = bootstrap }, RelayThrough = relay.PublicKey };
        await using var node = await HolepunchNode.StartAsync("./data", new() { Swarm = options });
        DhtStatus status = await node.Swarm.Dht.GetStatusAsync();
        #endregion

        Console.WriteLine($"Online: {status.IsOnline}");
        Console.WriteLine($"The relay is announced: {await node.Swarm.Dht.FindPeerAsync(relay.PublicKey)}");
    }
}
