using System.Net;
using System.Net.Sockets;

namespace Holepunch.TestSupport;

/// <summary>TCP connections that never leave the machine.</summary>
public static class LoopbackTcp
{
    /// <summary>Listens on a free port, has <paramref name="dial"/> connect to it, and returns the accepted end.</summary>
    public static async Task<Socket> AcceptAsync(Func<int, Task> dial)
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        await dial(((IPEndPoint)listener.LocalEndpoint).Port);
        return await listener.AcceptSocketAsync().Bounded();
    }

    public static async Task<(Socket Client, Socket Server)> CreatePairAsync()
    {
        var client = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        return (client, await AcceptAsync(port => client.ConnectAsync(IPAddress.Loopback, port)));
    }
}
