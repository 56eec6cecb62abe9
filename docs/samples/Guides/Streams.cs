using System.Net;
using System.Net.Sockets;
using System.Text;
using Holepunch;

namespace Guides;

/// <summary>An encrypted stream over plain TCP, with no DHT.</summary>
internal static class Streams
{
    public static async Task RunAsync()
    {
        var serverKeys = KeyPair.Generate();
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        await Task.WhenAll(AcceptAsync(listener, serverKeys), ConnectAsync(listener.LocalEndpoint, serverKeys.PublicKey));
    }

    private static async Task AcceptAsync(TcpListener listener, KeyPair serverKeys)
    {
        #region Accept
        var socket = await listener.AcceptSocketAsync();
        await using var stream = await SecretStream.AcceptAsync(socket, new() { KeyPair = serverKeys });
        while (await stream.ReceiveAsync() is { } message) // valid until the next receive
            await stream.SendAsync(Encoding.UTF8.GetBytes($"Got {message.Length} bytes"));
        #endregion
    }

    private static async Task ConnectAsync(EndPoint server, PublicKey serverKey)
    {
        #region Connect
        var socket = new Socket(server.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(server);
        await using var stream = await SecretStream.ConnectAsync(socket, new() { RemotePublicKey = serverKey });
        await stream.SendAsync("hello"u8.ToArray());
        await stream.EndAsync();

        while (await stream.ReceiveAsync() is { } answer)
            Console.WriteLine(Encoding.UTF8.GetString(answer.Span));
        #endregion
    }
}
