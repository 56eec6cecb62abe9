using System.Net;
using Holepunch.Networking;

namespace Holepunch.TestSupport.Simulation;

/// <summary>Machines joined by imperfect links, in virtual time. The same seed gives the same run.</summary>
public sealed class SimulatedNetwork(int seed, LinkProfile defaultProfile = null)
{
    private readonly Random _random = new(seed);
    private readonly Dictionary<IPAddress, SimulatedMachine> _machines = [];
    private readonly Dictionary<IPAddress, IGateway> _gateways = [];
    private readonly Dictionary<(IPAddress From, IPAddress To), Link> _links = [];

    public VirtualClock Clock { get; } = new();

    internal Lock Lock { get; } = new();

    /// <summary>Adds a machine. One behind a gateway is reached directly only by the others behind it.</summary>
    public SimulatedMachine AddMachine(string address, IGateway gateway = null)
    {
        var machine = new SimulatedMachine(this, IPAddress.Parse(address), gateway);
        lock (Lock)
        {
            _machines.Add(machine.Address, machine);
            if (gateway is not null)
                _gateways[gateway.PublicAddress] = gateway;
        }

        return machine;
    }

    /// <summary>The link from one address to another. Traffic through a gateway uses its public address.</summary>
    public Link LinkBetween(IPAddress from, IPAddress to)
    {
        lock (Lock)
        {
            if (!_links.TryGetValue((from, to), out var link))
                link = _links[(from, to)] = new Link(Clock, _random, defaultProfile ?? new LinkProfile());
            return link;
        }
    }

    internal void Send(SimulatedMachine sender, IPEndPoint source, IPEndPoint destination, byte[] datagram, DatagramOptions options)
    {
        lock (Lock)
        {
            var isLocal = _machines.TryGetValue(destination.Address, out var neighbour) && neighbour.Gateway == sender.Gateway;
            if (!isLocal && sender.Gateway is { } gateway)
                source = gateway.TranslateOutbound(source, destination);
            if (source is not null)
                LinkBetween(source.Address, destination.Address).Carry(datagram, destination, options, () => Arrive(source, destination, datagram, isLocal));
        }
    }

    private void Arrive(IPEndPoint source, IPEndPoint destination, byte[] datagram, bool isLocal)
    {
        SimulatedTransport transport = null;
        lock (Lock)
        {
            if (_gateways.TryGetValue(destination.Address, out var gateway))
                destination = gateway.TranslateInbound(source, destination);
            if (destination is not null && _machines.TryGetValue(destination.Address, out var machine) && (isLocal || machine.Gateway == gateway))
                transport = machine.Find(destination.Port);
        }

        transport?.Deliver(datagram, source);
    }
}
