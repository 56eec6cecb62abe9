using Holepunch.Cryptography;

namespace Holepunch.Cores;

/// <summary>The constants that keep Hypercore's hashes and signatures apart from each other.</summary>
internal static class Purposes
{
    public static readonly Bytes32 Tree = Of(0);
    public static readonly Bytes32 ReplicateAsInitiator = Of(1);
    public static readonly Bytes32 ReplicateAsResponder = Of(2);
    public static readonly Bytes32 Manifest = Of(3);
    public static readonly Bytes32 DefaultSigner = Of(4);
    public static readonly Bytes32 Encryption = Of(5);

    private static Bytes32 Of(byte index) => Blake2b.Namespace("hypercore"u8, index);
}
