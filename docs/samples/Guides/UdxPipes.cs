using System.Net;
using Holepunch.Networking;

namespace Guides;

/// <summary>Reliable streams between two UDP sockets.</summary>
internal static class UdxPipes
{
    public static async Task RunAsync()
    {
        #region Connect
        await using var host = new UdxHost();
        var socketA = host.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var socketB = host.Bind(new IPEndPoint(IPAddress.Loopback, 0));

        // There is no handshake: each side learns the other's id and address by other means.
        var a = host.CreateStream();
        var b = host.CreateStream();
        a.Connect(socketA, b.Id, socketB.LocalEndPoint);
        b.Connect(socketB, a.Id, socketA.LocalEndPoint);

        await a.Output.WriteAsync("hello"u8.ToArray());
        await a.Output.CompleteAsync();
        using var reader = new StreamReader(b.Input.AsStream());
        Console.WriteLine(await reader.ReadToEndAsync());
        #endregion

        var caller = host.CreateStream();
        var remoteId = caller.Id;

        #region Firewall
        var waiting = host.CreateStream(new()
        {
            Firewall = (stream, socket, remote) =>
            {
                if (stream.Socket is null)
                    stream.Connect(socket, remoteId, remote);
                return UdxVerdict.Accept;
            },
        });
        #endregion

        caller.Connect(socketA, waiting.Id, socketB.LocalEndPoint);
        await caller.Output.WriteAsync("let in"u8.ToArray());
        await caller.Output.CompleteAsync();
        using var admitted = new StreamReader(waiting.Input.AsStream());
        Console.WriteLine(await admitted.ReadToEndAsync());
    }
}
