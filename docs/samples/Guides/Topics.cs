using Holepunch;

namespace Guides;

/// <summary>Two peers that know only a topic find each other.</summary>
internal static class Topics
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        #region Join
        var topic = Topic.FromName("my-app/lobby");

        await using var alice = await Hyperswarm.StartAsync(HyperswarmOptions.For(testnet.Bootstrap));
        await alice.Join(topic).FlushedAsync(); // announced

        await using var bob = await Hyperswarm.StartAsync(HyperswarmOptions.For(testnet.Bootstrap));
        bob.Join(topic);
        await bob.FlushAsync();                 // connected
        SecretStream stream = bob.Connections[0].Stream;
        #endregion

        Console.WriteLine($"Bob found Alice: {stream.RemotePublicKey == alice.KeyPair.PublicKey}");
    }
}
