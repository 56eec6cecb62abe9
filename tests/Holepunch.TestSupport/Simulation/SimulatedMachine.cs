using System.Net;
using System.Net.Sockets;
using Holepunch.Networking;

namespace Holepunch.TestSupport.Simulation;

/// <summary>One address of a <see cref="SimulatedNetwork"/>, on which sockets can be bound.</summary>
public sealed class SimulatedMachine(SimulatedNetwork network, IPAddress address, IGateway gateway) : IDatagramNetwork
{
    private readonly Dictionary<int, SimulatedTransport> _ports = [];
    private int _lastPort = 40_000;

    public IPAddress Address => address;

    public IGateway Gateway => gateway;

    /// <summary>Puts a <see cref="UdxHost"/> on this machine, with its timers and continuations on the virtual clock.</summary>
    public UdxOptions UdxOptions => new() { Network = this, TimeProvider = network.Clock, Scheduler = network.Clock.Scheduler };

    internal SimulatedNetwork Network => network;

    public IDatagramTransport Bind(IPEndPoint localEndPoint)
    {
        if (!new[] { address, IPAddress.Any, IPAddress.IPv6Any }.Contains(localEndPoint.Address))
            throw new SocketException((int)SocketError.AddressNotAvailable);

        lock (network.Lock)
        {
            var port = localEndPoint.Port;
            if (_ports.ContainsKey(port))
                throw new SocketException((int)SocketError.AddressAlreadyInUse);
            while (port == 0 || _ports.ContainsKey(port))
                port = ++_lastPort;
            return _ports[port] = new SimulatedTransport(this, new IPEndPoint(localEndPoint.Address, port));
        }
    }

    public IReadOnlyList<IPAddress> GetLocalAddresses() => [address];

    internal SimulatedTransport Find(int port) => _ports.GetValueOrDefault(port);

    internal void Unbind(int port)
    {
        lock (network.Lock)
            _ports.Remove(port);
    }
}
