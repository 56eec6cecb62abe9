using System.Net;
using Holepunch.Dht;
using Holepunch.Networking;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch;

/// <summary>Settings for a <see cref="HyperDht"/> node.</summary>
public sealed record HyperDhtOptions
{
    /// <summary>The nodes through which to join. <see cref="BootstrapNode.PublicNetwork"/> by default; empty joins nothing.</summary>
    public IReadOnlyList<BootstrapNode> Bootstrap { get; init => field = Require.NoNulls(value); } = BootstrapNode.PublicNetwork;

    /// <summary>More nodes to join through, such as an earlier run's <see cref="DhtStatus.KnownNodes"/>.</summary>
    public IReadOnlyList<IPEndPoint> KnownNodes { get; init => field = Require.Ipv4(value); } = [];

    /// <summary>Whether starting fails when no node answers. If false, the node starts offline and keeps trying. True by default.</summary>
    public bool RequireBootstrap { get; init; } = true;

    /// <summary>The IPv4 address to bind. By default all of the machine's, or only loopback when no other address is configured.</summary>
    public IPAddress? BindAddress { get; init => field = Require.Ipv4(value); }

    /// <summary>The UDP port on which to be reached. Any free one by default.</summary>
    public int Port { get; init => field = Require.InRange(value, IPEndPoint.MinPort, IPEndPoint.MaxPort); }

    /// <summary>
    /// Declares that anyone can reach the node at this IPv4 address and its <see cref="Port"/>. The first node of a
    /// network needs it, having nobody to ask.
    /// </summary>
    public IPAddress? PublicAddress
    {
        get;
        init => field = value is null || NodeAddress.From(value, 1).IsUnicast
            ? Require.Ipv4(value)
            : throw new ArgumentException($"{value} is not an address at which one machine can be reached.", nameof(value));
    }

    /// <summary>Whether the node routes and stores for others.</summary>
    public DhtMode Mode { get; init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(value)); }

    /// <summary>The identity to listen and connect as. A random one by default.</summary>
    public KeyPair? KeyPair { get; init; }

    /// <summary>How long a connection stays silent before it checks on its peer: five seconds by default, or <see cref="Timeout.InfiniteTimeSpan"/>.</summary>
    public TimeSpan KeepAliveInterval
    {
        get;
        init => field = value == Timeout.InfiniteTimeSpan ? value : Require.InRange(value, TimeSpan.FromMilliseconds(1), TimeSpan.FromHours(1));
    } = TimeSpan.FromSeconds(5);

    /// <summary>How long the node rests after punching through a random NAT, to spare the routers. Twenty seconds by default.</summary>
    public TimeSpan RandomPunchInterval { get; init => field = Require.InRange(value, TimeSpan.Zero, TimeSpan.FromDays(1)); } = TimeSpan.FromSeconds(20);

    /// <summary>The clock behind every timeout.</summary>
    public TimeProvider TimeProvider { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = TimeProvider.System;

    /// <summary>Where log messages go. Nowhere by default.</summary>
    public ILoggerFactory LoggerFactory { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = NullLoggerFactory.Instance;

    /// <summary>Where sockets come from.</summary>
    public IDatagramNetwork Network { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = UdpNetwork.Default;

    /// <summary>Off, the node believes that it is firewalled wherever it is.</summary>
    internal bool ProbesFirewall { get; init; } = true;

    internal Random Random { get; init; } = Random.Shared;

    internal Func<string, Task<IPAddress[]>> ResolveHost { get; init; } = EntryPoints.AskNameServerAsync;

    internal bool IsLoopbackOnly =>
        Bootstrap.All(node => node.Address is { } address && IPAddress.IsLoopback(address))
        && KnownNodes.All(node => IPAddress.IsLoopback(node.Address))
        && IPAddress.IsLoopback(PublicAddress ?? IPAddress.Loopback);
}
