using Holepunch;
using Holepunch.Cryptography;

namespace Guides;

/// <summary>Keys, signatures and links.</summary>
internal static class KeysAndLinks
{
    public static void Run()
    {
        #region Keys
        var key = CoreKey.Parse("oeeoz3w6fjjt7bym3ndpa6hhicm8f8naxyk11z4iypeoupn6jzpo");
        Console.WriteLine(key.Bytes); // the same key in hex
        #endregion

        #region Sign
        var keys = KeyPair.Generate();
        byte[] signature = keys.Sign("hello"u8);
        bool genuine = KeyPair.Verify(keys.PublicKey, "hello"u8, signature);
        Bytes32 hash = Blake2b.Hash("hello"u8);
        #endregion
        Console.WriteLine($"Genuine: {genuine}; hash: {hash}");

        #region Links
        var link = PearLink.Parse("pear://0.12.keet/docs/a%20b.txt#top");
        Console.WriteLine(link.Key);             // the key behind the alias
        Console.WriteLine(link.Version?.Length); // 12
        Console.WriteLine(link.DecodedPath);     // /docs/a b.txt

        var pasted = PearLink.ParseDrive(" 'OEEOZ3W6FJJT7BYM3NDPA6HHICM8F8NAXYK11Z4IYPEOUPN6JZPO' ");
        Console.WriteLine(pasted with { Path = "/docs" });
        #endregion
    }
}
