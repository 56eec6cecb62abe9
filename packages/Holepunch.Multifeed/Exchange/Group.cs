using Holepunch.Cryptography;

namespace Holepunch.Multifeeds;

/// <summary>What derives from a group key. Without one the key is 32 zero bytes.</summary>
internal sealed class Group(Seed? groupKey)
{
    private readonly Seed _key = groupKey ?? new(new byte[Bytes32.Size]);

    public Topic Topic => new(Blake2b.Hash("multifeed/topic"u8, _key.Span));

    /// <summary>Shows knowledge of the key, in a form that is useless on any other stream or in the other direction.</summary>
    public Bytes32 Proof(SecretStream stream, bool ofInitiator) =>
        Blake2b.HashPair(ofInitiator ? "multifeed/initiator"u8 : "multifeed/responder"u8, stream.HandshakeHash.Span, _key.Span);
}
