using System.Net;
using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>Puts a node's state machines together. Made and owned by the loop.</summary>
internal sealed class DhtNode
{
    private const int RememberedServers = 512;

    public DhtNode(NodeLoop loop, UdxHost udx, HyperDhtOptions options)
    {
        (Loop, Udx, Options) = (loop, udx, options);
        KeyPair = options.KeyPair ?? KeyPair.Generate();
        Sockets = new(loop, udx, options.BindAddress ?? (options.IsLoopbackOnly ? IPAddress.Loopback : IPAddress.Any));
        Rpc = new(loop, Sockets, Sockets.Open(options.Port));
        Reachability = new(loop, Rpc, options);
        Membership = new(loop, Rpc, Reachability, options);
        Router = new(loop, Rpc);
        RandomPunches = new(loop, options.RandomPunchInterval);
        KnownRelays = new(loop, RememberedServers, AnnouncementStore.Lifetime);

        var records = new RecordHost(loop, Rpc, Router);
        Searcher = new(loop, Rpc, Membership, records);
        Topics = new(loop, Searcher);
        Records = new(Searcher);
        Commands = new(Rpc, loop.Logger);
        Rpc.Serve = inquiry => Router.Serve(inquiry) || records.Serve(inquiry) || Commands.Serve(inquiry);
        Membership.NetworkChanged += OnNetworkChanged;
    }

    public NodeLoop Loop { get; }

    public UdxHost Udx { get; }

    public HyperDhtOptions Options { get; }

    public KeyPair KeyPair { get; }

    public SocketSet Sockets { get; }

    public RpcNode Rpc { get; }

    public Reachability Reachability { get; }

    public Membership Membership { get; }

    public Router Router { get; }

    public Searcher Searcher { get; }

    public CommandHost Commands { get; }

    public TopicClient Topics { get; }

    public RecordClient Records { get; }

    public RandomPunchGate RandomPunches { get; }

    /// <summary>Where servers that we have connected to said they can be reached.</summary>
    public ExpiringCache<PublicKey, NodeAddress[]> KnownRelays { get; }

    public HashSet<PeerLink> Links { get; } = [];

    /// <summary>What either end of a handshake says about itself.</summary>
    public HandshakePayload Greeting(PeerLink link, bool useLan, PublicKey? relayThrough)
    {
        NodeAddress[] open = Reachability.OpenAddress is { } address ? [address] : [];
        return new()
        {
            Nat = open.Length > 0 ? NatKind.Open : NatKind.Unknown,
            Addresses = [.. open, .. (useLan ? Sockets.LocalHosts : []).Select(host => new NodeAddress(host, Rpc.ServerSocket.Port))],
            StreamId = link.Udx.Id,
            RelayThrough = relayThrough is { } relay ? new(relay, Bytes32.Random()) : null,
        };
    }

    public DhtStatus GetStatus() => new()
    {
        IsOnline = Membership.IsOnline,
        IsPersistent = Rpc.PersistentAddress is not null,
        Nat = Reachability.Nat,
        PublicEndPoint = Reachability.PublicAddress?.ToEndPoint(),
        KnownNodes = [.. Rpc.Table.MostRecentlyHeard().Select(address => address.ToEndPoint())],
        DroppedDatagrams = Sockets.Dropped,
    };

    private void OnNetworkChanged()
    {
        foreach (var listener in Router.Listeners.ToArray())
            listener.Presence.Refresh();
    }
}
