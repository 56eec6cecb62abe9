using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Holepunch.Swarming;

/// <summary>The multicast socket and the TCP listener of LAN discovery, and the subnets that count as the LAN.</summary>
internal sealed class LanSockets : IDisposable
{
    // An administratively scoped group, which routers do not forward.
    private static readonly IPEndPoint Group = new(IPAddress.Parse("239.255.73.77"), 49738);

    private readonly IPAddress? _only;
    private volatile (IPAddress Address, IPNetwork Subnet)[] _interfaces = [];

    /// <param name="only">The address of the one interface to use; null for all that can multicast.</param>
    public LanSockets(IPAddress? only)
    {
        _only = IPAddress.Any.Equals(only) ? null : only;
        try
        {
            Multicast.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
            Multicast.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.MulticastTimeToLive, 1);
            // Bound to the group, the socket takes no unicast from elsewhere. Windows does not allow that.
            Multicast.Bind(OperatingSystem.IsWindows() ? new IPEndPoint(IPAddress.Any, Group.Port) : Group);
            Listener.Bind(new IPEndPoint(_only ?? IPAddress.Any, 0));
            Listener.Listen();
        }
        catch (SocketException error)
        {
            Dispose();
            throw new HolepunchException(LanDiscovery.Unavailable, $"LAN discovery could not open UDP port {Group.Port}: {error.Message}. Go without it, or free the port.", error);
        }

        Refresh();
    }

    public Socket Multicast { get; } = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);

    public Socket Listener { get; } = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

    public int Port => ((IPEndPoint)Listener.LocalEndPoint!).Port;

    public bool IsOnLan(EndPoint? remote) => remote is IPEndPoint { Address: var address } && Array.Exists(_interfaces, lan => lan.Subnet.Contains(address));

    /// <summary>Joins the group on interfaces that have come up.</summary>
    public void Refresh()
    {
        _interfaces =
        [
            .. NetworkInterface.GetAllNetworkInterfaces()
                .Where(card => card.OperationalStatus != OperationalStatus.Down && (_only is not null || (card.SupportsMulticast && card.NetworkInterfaceType is not (NetworkInterfaceType.Tunnel or NetworkInterfaceType.Ppp))))
                .SelectMany(card => card.GetIPProperties().UnicastAddresses)
                .Where(entry => entry.Address.AddressFamily == AddressFamily.InterNetwork && (_only is null || _only.Equals(entry.Address)))
                .Select(entry => (entry.Address, new IPNetwork(entry.Address, entry.PrefixLength))),
        ];
        ForEachInterface(address => Multicast.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.AddMembership, new MulticastOption(Group.Address, address)));
    }

    public void Send(byte[] datagram) => ForEachInterface(address =>
    {
        Multicast.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.MulticastInterface, address.GetAddressBytes());
        Multicast.SendTo(datagram, Group);
    });

    public void Dispose()
    {
        Multicast.Dispose();
        Listener.Dispose();
    }

    private void ForEachInterface(Action<IPAddress> act)
    {
        foreach (var (address, _) in _interfaces)
        {
            try
            {
                act(address);
            }
            catch (SocketException)
            {
                // It is joined already or has just gone down, which is no reason to skip the others.
            }
        }
    }
}
