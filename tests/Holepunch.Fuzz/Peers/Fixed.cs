using Holepunch.Networking;
using Holepunch.Storage;
using Holepunch.TestSupport;

namespace Holepunch.Fuzz;

/// <summary>Keys and cores that are the same in every run, so that findings can be replayed.</summary>
internal static class Fixed
{
    public static Bytes32 Bytes32(int number) => new(TestData.Bytes(32, number));

    public static KeyPair KeyPair(int number) => Holepunch.KeyPair.FromSeed(new(TestData.Bytes(32, number)));

    public static Task<Corestore> StoreAsync() => Corestore.OpenAsync(new MemoryStorage(), new() { PrimaryKey = new(TestData.Bytes(32)) });

    public static async Task<Hypercore> CoreAsync(IEnumerable<byte[]> blocks)
    {
        var core = await Hypercore.OpenAsync(new MemoryStorage(), new() { KeyPair = KeyPair(1), ReadOptions = ReadOptions.Local });
        await core.AppendAllAsync(blocks);
        return core;
    }

    public static async Task<byte[][]> BlocksAsync(Hypercore core) => [.. (await core.StoredTextAsync()).Select(Convert.FromBase64String)];

    public static (NoiseHandshake Initiator, NoiseHandshake Responder) Handshakes(NoisePattern pattern) =>
        (new(pattern, isInitiator: true, KeyPair(1), KeyPair(2).PublicKey), new(pattern, isInitiator: false, KeyPair(2)));
}
