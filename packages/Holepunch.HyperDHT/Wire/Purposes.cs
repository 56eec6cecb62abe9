using Holepunch.Cryptography;

namespace Holepunch.Dht;

/// <summary>The constants that keep a signature or key made for one command from serving another.</summary>
internal static class Purposes
{
    public static Bytes32 Of(Command command) => Blake2b.Namespace("hyperswarm/dht"u8, (byte)command);

    /// <summary>What is signed for a command: its constant, then the hash of the content.</summary>
    public static byte[] Signable(Command command, ReadOnlySpan<byte> content) => [.. Of(command).Span, .. Blake2b.Hash(content).Span];

    /// <summary>Where in the DHT a server or a mutable record is kept.</summary>
    public static Bytes32 ToTarget(this PublicKey key) => Blake2b.Hash(key.Span);
}
