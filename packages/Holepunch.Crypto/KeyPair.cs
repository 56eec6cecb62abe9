using Holepunch.Cryptography;

namespace Holepunch;

/// <summary>An Ed25519 key pair. Prints only its public key.</summary>
public sealed class KeyPair
{
    /// <summary>The size of a signature in bytes.</summary>
    public const int SignatureSize = 64;

    private readonly byte[] _secretKey = new byte[64];

    private KeyPair(Seed seed)
    {
        Span<byte> publicKey = stackalloc byte[Bytes32.Size];
        _ = Libsodium.crypto_sign_seed_keypair(publicKey, _secretKey, seed.Span);
        PublicKey = new(publicKey);
        Seed = seed;
    }

    /// <summary>The half that others may know.</summary>
    public PublicKey PublicKey { get; }

    /// <summary>The secret from which <see cref="FromSeed"/> makes this pair again.</summary>
    public Seed Seed { get; }

    /// <summary>Makes a new random pair.</summary>
    public static KeyPair Generate() => new(Seed.Random());

    /// <summary>Makes the pair that belongs to a seed. A JavaScript secret key starts with its seed.</summary>
    public static KeyPair FromSeed(Seed seed) => new(seed ?? throw new ArgumentNullException(nameof(seed)));

    /// <summary>Whether <paramref name="signer"/> signed <paramref name="message"/>.</summary>
    public static bool Verify(PublicKey signer, ReadOnlySpan<byte> message, ReadOnlySpan<byte> signature) =>
        signature.Length == SignatureSize
        && Libsodium.crypto_sign_verify_detached(signature, message, (ulong)message.Length, signer.Span) == 0;

    /// <summary>Signs a message.</summary>
    public unsafe byte[] Sign(ReadOnlySpan<byte> message)
    {
        var signature = new byte[SignatureSize];
        _ = Libsodium.crypto_sign_detached(signature, null, message, (ulong)message.Length, _secretKey);
        return signature;
    }

    /// <summary>The public key.</summary>
    public override string ToString() => PublicKey.ToString();
}
