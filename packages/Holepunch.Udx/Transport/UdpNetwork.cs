using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Holepunch.Networking;

/// <summary>The machine's own UDP stack. A socket bound to <see cref="IPAddress.IPv6Any"/> speaks IPv4 too.</summary>
public sealed class UdpNetwork : IDatagramNetwork
{
    private readonly bool _offload;

    private UdpNetwork(bool offload) => _offload = offload;

    /// <summary>Moves whole batches per system call on 64-bit Linux, and is <see cref="Portable"/> elsewhere.</summary>
    public static UdpNetwork Default { get; } = new(OperatingSystem.IsLinux() && Environment.Is64BitProcess);

    /// <summary>Moves one datagram per system call, on any platform.</summary>
    public static UdpNetwork Portable { get; } = new(offload: false);

    /// <inheritdoc />
    public IDatagramTransport Bind(IPEndPoint localEndPoint)
    {
        ArgumentNullException.ThrowIfNull(localEndPoint);
        var socket = new Socket(localEndPoint.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            SocketTuning.Prepare(socket, localEndPoint);
            socket.Bind(localEndPoint);
            return _offload ? new LinuxUdpTransport(socket) : new PortableUdpTransport(socket);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <inheritdoc />
    public IReadOnlyList<IPAddress> GetLocalAddresses() =>
    [
        .. NetworkInterface.GetAllNetworkInterfaces()
            .Where(adapter => adapter.OperationalStatus is OperationalStatus.Up or OperationalStatus.Unknown)
            .SelectMany(adapter => adapter.GetIPProperties().UnicastAddresses)
            .Select(unicast => unicast.Address),
    ];
}
