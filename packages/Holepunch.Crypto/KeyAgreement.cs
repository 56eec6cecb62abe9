using System.Security.Cryptography;

namespace Holepunch.Cryptography;

/// <summary>Diffie-Hellman directly on Ed25519 keys, so that one identity both signs and shakes hands.</summary>
public static class KeyAgreement
{
    /// <summary>The size of a shared secret in bytes.</summary>
    public const int SecretSize = 32;

    /// <summary>Computes the secret that only the owners of the two keys know. Hash it before using it as a key.</summary>
    /// <returns>False if <paramref name="remote"/> is not a point of the curve's main subgroup.</returns>
    public static bool TryAgree(KeyPair local, PublicKey remote, Span<byte> secret)
    {
        ArgumentNullException.ThrowIfNull(local);
        BufferSize.Require(secret, SecretSize);

        // The private scalar is the first half of the seed's hash; libsodium clamps it.
        Span<byte> expanded = stackalloc byte[64];
        _ = Libsodium.crypto_hash_sha512(expanded, local.Seed.Span, Bytes32.Size);
        var valid = Libsodium.crypto_scalarmult_ed25519(secret, expanded, remote.Span) == 0;
        CryptographicOperations.ZeroMemory(expanded);
        return valid;
    }
}
