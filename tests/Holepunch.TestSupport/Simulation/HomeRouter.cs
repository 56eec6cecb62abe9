using System.Net;

namespace Holepunch.TestSupport.Simulation;

/// <summary>
/// A gateway of any <see cref="NatKind"/>. Its NATs are strict: a mapping admits only the address and port that it has
/// sent to, for thirty seconds after its last use.
/// </summary>
public sealed class HomeRouter(VirtualClock clock, Random random, NatKind kind, string publicAddress) : IGateway
{
    private static readonly TimeSpan MappingLifetime = TimeSpan.FromSeconds(30);

    private readonly Dictionary<(IPEndPoint Inside, IPEndPoint Remote), int> _ports = [];
    private readonly Dictionary<int, IPEndPoint> _insides = [];
    private readonly Dictionary<(int Port, IPEndPoint Remote), TimeSpan> _lastUsed = [];

    public IPAddress PublicAddress { get; private set; } = IPAddress.Parse(publicAddress);

    /// <summary>Drops everything, as when the machine has lost power or its network.</summary>
    public bool IsUnplugged { get; set; }

    /// <summary>Whether machines behind it can reach each other at its public address.</summary>
    public bool LoopsBack { get; set; }

    /// <summary>Takes a new public address and forgets all mappings. The network must be told of the address by adding a machine.</summary>
    public void Renumber(string address)
    {
        PublicAddress = IPAddress.Parse(address);
        _ports.Clear();
        _insides.Clear();
        _lastUsed.Clear();
    }

    public IPEndPoint TranslateOutbound(IPEndPoint source, IPEndPoint destination)
    {
        if (IsUnplugged || kind == NatKind.Open)
            return IsUnplugged ? null : source;
        if (destination.Address.Equals(PublicAddress) && !LoopsBack)
            return null;

        var key = (source, kind == NatKind.Random ? destination : null);
        if (!_ports.TryGetValue(key, out var port))
        {
            do
                port = random.Next(1024, 65536);
            while (!_insides.TryAdd(port, source));
            _ports[key] = port;
        }

        _lastUsed[(port, destination)] = clock.Elapsed;
        return new(PublicAddress, port);
    }

    public IPEndPoint TranslateInbound(IPEndPoint source, IPEndPoint destination)
    {
        if (IsUnplugged || kind == NatKind.Open)
            return IsUnplugged ? null : destination;

        var isExpected = destination.Address.Equals(PublicAddress)
            && _lastUsed.TryGetValue((destination.Port, source), out var lastUsed) && clock.Elapsed - lastUsed < MappingLifetime;
        return isExpected ? _insides[destination.Port] : null;
    }
}
