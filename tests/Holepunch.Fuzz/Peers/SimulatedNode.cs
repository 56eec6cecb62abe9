using System.Net;
using Holepunch.Dht;
using Holepunch.Networking;
using Holepunch.TestSupport.Simulation;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch.Fuzz;

/// <summary>A DHT node in virtual time, on a simulated network with one neighbour that answers only pings.</summary>
internal sealed class SimulatedNode : IDisposable
{
    private readonly SimulatedNetwork _network = new(1);
    private readonly SortedSet<int> _heardSizes = [];
    private readonly NodeLoop _loop;
    private readonly UdxSocket _socket;
    private readonly NodeAddress _address;
    private readonly NodeAddress _neighbour;

    public SimulatedNode(NodeAddress address, NodeAddress neighbour, KeyPair keyPair)
    {
        (_address, _neighbour) = (address, neighbour);
        _socket = new UdxHost(MachineAt(neighbour).UdxOptions).Bind(neighbour.ToEndPoint(), OnDatagram);
        _loop = new(_network.Clock, new(1), NullLogger.Instance);
        var machine = MachineAt(address);
        Node = new(_loop, new(machine.UdxOptions), new() { Bootstrap = [], BindAddress = IPAddress.Any, Port = address.Port, KeyPair = keyPair, Network = machine, TimeProvider = _network.Clock });
        Node.Rpc.EntryPoints = [neighbour];
    }

    public DhtNode Node { get; }

    public Inquiry Inquiry(Request request) => new(request, _neighbour, Node.Rpc.ServerSocket);

    public void Send(byte[] datagram) => _socket.Send(datagram, _address.ToEndPoint());

    /// <summary>Acts on the node's loop, and lets the consequences play out.</summary>
    public void Step(Action action, double seconds = 0.2) => _network.Clock.Run(() =>
    {
        // A pool thread may be running the loop just now, and time must not get ahead of it.
        _loop.PostAsync(action).GetAwaiter().GetResult();
        return _network.Clock.DelayAsync(TimeSpan.FromSeconds(seconds));
    });

    /// <summary>Lets every timeout pass, and sums up what the neighbour heard.</summary>
    public string Finish()
    {
        var links = 0;
        for (var step = 0; step < 12; step++)
            Step(() => links = Node.Links.Count, seconds: 5);
        if (_loop.Fault is { } fault)
            throw new InvalidOperationException("The node's loop caught an exception.", fault);
        Outcome.Require(links == 0, "a connection that is never used is let go");
        return string.Join(' ', _heardSizes);
    }

    public void Dispose() => _loop.Dispose();

    private SimulatedMachine MachineAt(NodeAddress address) => _network.AddMachine($"{address.ToEndPoint().Address}");

    private void OnDatagram(UdxSocket socket, ReadOnlySpan<byte> datagram, IPEndPoint remote)
    {
        _heardSizes.Add(datagram.Length);
        if (datagram is [Request.Marker, ..] && WireFormat.Decode<Request>(datagram) is { Command: Command.Ping } ping)
            socket.Send(new Response { Transaction = ping.Transaction, To = NodeAddress.From(remote) }.Encode(), remote);
    }
}
