using System.Net;
using System.Net.Sockets;

namespace Holepunch.Networking;

/// <summary>The socket options that UDX needs, in each platform's spelling.</summary>
internal static class SocketTuning
{
    public const int UsualTtl = 64;

    private const int LargestBuffer = 4 << 20;
    private const int SmallestBuffer = 128 << 10;
    private const int WindowsUdpConnReset = unchecked((int)0x9800000C);
    private const int LinuxIpMtuDiscover = 10, LinuxIpv6MtuDiscover = 23, LinuxIpv6Mtu = 24;
    private const int LinuxDiscoverNever = 0, LinuxDiscoverByProbing = 3;
    private const int WindowsIpv6DontFragment = 14, BsdIpv6DontFragment = 62;
    private const int SmallestIpv6Mtu = 1280;

    public static void Prepare(Socket socket, IPEndPoint localEndPoint)
    {
        socket.Blocking = false;
        if (localEndPoint.Address.Equals(IPAddress.IPv6Any))
            socket.DualMode = true;

        // Windows would otherwise turn an ICMP error about one peer into a failed receive.
        if (OperatingSystem.IsWindows())
            socket.IOControl(WindowsUdpConnReset, new byte[4], null);

        Enlarge(socket, SocketOptionName.ReceiveBuffer);
        Enlarge(socket, SocketOptionName.SendBuffer);
        SetTtl(socket, UsualTtl);
        AllowFragments(socket, false);
    }

    public static void SetTtl(Socket socket, int ttl)
    {
        socket.Ttl = (short)ttl;
        if (socket.AddressFamily == AddressFamily.InterNetworkV6)
            TrySet(socket, SocketOptionLevel.IP, SocketOptionName.IpTimeToLive, ttl);
    }

    public static void AllowFragments(Socket socket, bool allow)
    {
        var isIpv6 = socket.AddressFamily == AddressFamily.InterNetworkV6;
        if (OperatingSystem.IsLinux())
        {
            var discovery = allow ? LinuxDiscoverNever : LinuxDiscoverByProbing;
            TrySetRaw(socket, ProtocolType.IP, LinuxIpMtuDiscover, discovery);
            if (isIpv6)
            {
                // IPv6 routers never fragment, so the sender must, to a size that every path carries.
                TrySetRaw(socket, ProtocolType.IPv6, LinuxIpv6MtuDiscover, discovery);
                TrySetRaw(socket, ProtocolType.IPv6, LinuxIpv6Mtu, allow ? SmallestIpv6Mtu : 0);
            }

            return;
        }

        TrySet(socket, SocketOptionLevel.IP, SocketOptionName.DontFragment, allow ? 0 : 1);
        if (isIpv6)
            TrySetRaw(socket, ProtocolType.IPv6, OperatingSystem.IsWindows() ? WindowsIpv6DontFragment : BsdIpv6DontFragment, allow ? 0 : 1);
    }

    public static bool TrySetRaw(Socket socket, ProtocolType level, int name, int value)
    {
        try
        {
            socket.SetRawSocketOption((int)level, name, BitConverter.GetBytes(value));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    // Linux trims an oversized request, while macOS refuses it.
    private static void Enlarge(Socket socket, SocketOptionName buffer)
    {
        var size = LargestBuffer;
        while (size >= SmallestBuffer && !TrySet(socket, SocketOptionLevel.Socket, buffer, size))
            size /= 2;
    }

    private static bool TrySet(Socket socket, SocketOptionLevel level, SocketOptionName name, int value)
    {
        try
        {
            socket.SetSocketOption(level, name, value);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
