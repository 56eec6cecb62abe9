using System.Net;

namespace Holepunch.TestSupport.Simulation;

/// <summary>Stands between machines and the rest of the network, as a NAT or a firewall does.</summary>
public interface IGateway
{
    /// <summary>The address that the outside sees.</summary>
    IPAddress PublicAddress { get; }

    /// <returns>The source that the outside sees, or null to drop the datagram.</returns>
    IPEndPoint TranslateOutbound(IPEndPoint source, IPEndPoint destination);

    /// <returns>The inside endpoint that gets the datagram, or null to drop it.</returns>
    IPEndPoint TranslateInbound(IPEndPoint source, IPEndPoint destination);
}
