using System.Net;

namespace Holepunch.Networking;

/// <summary>Where sockets come from: <see cref="UdpNetwork"/>, or a stand-in such as a simulator.</summary>
public interface IDatagramNetwork
{
    /// <summary>Opens a socket. Port 0 picks a free port.</summary>
    /// <exception cref="System.Net.Sockets.SocketException">The endpoint is taken or is not local.</exception>
    IDatagramTransport Bind(IPEndPoint localEndPoint);

    /// <summary>The addresses of the interfaces that are up, loopback included.</summary>
    IReadOnlyList<IPAddress> GetLocalAddresses();
}
