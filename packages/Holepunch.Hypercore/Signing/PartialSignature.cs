namespace Holepunch;

/// <summary>One signer's part of a quorum.</summary>
/// <param name="Signer">Who signed.</param>
/// <param name="Length">The length whose signable was signed.</param>
/// <param name="Signature">The Ed25519 signature.</param>
public sealed record PartialSignature(PublicKey Signer, long Length, ReadOnlyMemory<byte> Signature);
