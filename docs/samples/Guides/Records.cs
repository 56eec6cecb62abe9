using System.Text;
using Holepunch;

namespace Guides;

/// <summary>Small values in the DHT itself, found by their hash or by their owner.</summary>
internal static class Records
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        await using var alice = await HyperDht.StartAsync(testnet.PeerOptions);
        await using var bob = await HyperDht.StartAsync(testnet.PeerOptions);

        #region Records
        Bytes32 hash = await alice.PutImmutableAsync("for good"u8.ToArray());
        byte[]? value = await bob.GetImmutableAsync(hash);

        var owner = KeyPair.Generate();
        await alice.PutMutableAsync(owner, sequence: 1, "at home"u8.ToArray());
        await alice.PutMutableAsync(owner, sequence: 2, "at work"u8.ToArray());
        MutableRecord? latest = await bob.GetMutableAsync(owner.PublicKey);
        #endregion

        Console.WriteLine(Encoding.UTF8.GetString(value!));
        Console.WriteLine($"{latest!.Sequence}: {Encoding.UTF8.GetString(latest.Value.Span)}");
    }
}
