using Holepunch;
using Holepunch.Cryptography;

namespace Guides;

/// <summary>Two peers that know only a topic find each other.</summary>
internal static class Topics
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        #region Join
        var topic = new Topic(Blake2b.Hash("my-app/lobby"u8));

        await using var alice = await Hyperswarm.StartAsync(new() { Dht = testnet.PeerOptions });
        await alice.Join(topic).FlushedAsync(); // announced

        await using var bob = await Hyperswarm.StartAsync(new() { Dht = testnet.PeerOptions });
        bob.Join(topic);
        await bob.FlushAsync();                 // connected
        SecretStream stream = bob.Connections[0].Stream;
        #endregion

        Console.WriteLine($"Bob found Alice: {stream.RemotePublicKey == alice.KeyPair.PublicKey}");
    }
}
