using System.Text;
using Holepunch;

namespace Guides;

/// <summary>A server that is reached by its public key, and lets one client in.</summary>
internal static class EchoServer
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        var seed = Seed.Random();
        var clientKeys = KeyPair.Generate();

        #region Listen
        await using var node = await HyperDht.StartAsync(testnet.PeerOptions);
        await using var server = await node.ListenAsync(new()
        {
            KeyPair = KeyPair.FromSeed(seed), // keep the seed, and the server keeps its address
            AllowPeer = key => key == clientKeys.PublicKey,
        });
        #endregion

        var serving = ServeAsync(server);
        await CallAsync(testnet, server.PublicKey, clientKeys);
        await server.DisposeAsync();
        await serving;
    }

    #region Serve
    private static readonly ParallelOptions ManyAtOnce = new() { MaxDegreeOfParallelism = 100 };

    private static Task ServeAsync(DhtServer server) =>
        Parallel.ForEachAsync(server.AcceptAllAsync(), ManyAtOnce, EchoAsync);

    private static async ValueTask EchoAsync(SecretStream client, CancellationToken stop)
    {
        await using (client)
        {
            try
            {
                while (await client.ReceiveAsync(stop) is { } message)
                    await client.SendAsync(message, stop);
            }
            catch (HolepunchException error)
            {
                Console.Error.WriteLine($"Lost {client.RemotePublicKey}: {error.Code}");
            }
        }
    }
    #endregion

    private static async Task CallAsync(DhtTestnet testnet, PublicKey serverKey, KeyPair clientKeys)
    {
        #region Connect
        await using var node = await HyperDht.StartAsync(testnet.PeerOptions);
        await using var stream = await node.ConnectAsync(serverKey, new() { KeyPair = clientKeys });
        await stream.SendAsync("hello"u8.ToArray());
        await stream.EndAsync();

        while (await stream.ReceiveAsync() is { } echo)
            Console.WriteLine(Encoding.UTF8.GetString(echo.Span));
        #endregion

        #region Errors
        try
        {
            await using var nobody = await node.ConnectAsync(KeyPair.Generate().PublicKey);
        }
        catch (HolepunchException error) when (error.Code == DhtErrors.PeerNotFound)
        {
            Console.WriteLine("Nobody listens on that key");
        }
        #endregion
    }
}
