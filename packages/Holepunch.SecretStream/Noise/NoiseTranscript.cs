using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Holepunch.Cryptography;

namespace Holepunch.Networking;

/// <summary>The running hash and keys of one handshake, which the Noise specification calls the symmetric state.</summary>
internal sealed class NoiseTranscript
{
    private const int HashSize = Blake2bHkdf.HashSize;

    private readonly byte[] _hash = new byte[HashSize];
    private readonly byte[] _chainingKey = new byte[HashSize];
    private readonly byte[] _keyMaterial = new byte[HashSize];
    private readonly byte[] _nonce = new byte[ChaChaPoly.NonceSize];
    private bool _hasKey;

    public NoiseTranscript(NoisePattern pattern)
    {
        Encoding.ASCII.GetBytes($"Noise_{pattern}_Ed25519_ChaChaPoly_BLAKE2b", _hash);
        _hash.CopyTo(_chainingKey, 0);
    }

    /// <summary>How many bytes <see cref="Seal"/> adds at this point of the handshake.</summary>
    public int Overhead => _hasKey ? ChaChaPoly.Overhead : 0;

    private ReadOnlySpan<byte> Key => _keyMaterial.AsSpan(0, ChaChaPoly.KeySize);

    public void Absorb(ReadOnlySpan<byte> bytes) => Blake2b.HashPairInto(_hash, _hash, bytes);

    public void AbsorbSecret(KeyPair local, PublicKey remote)
    {
        Span<byte> secret = stackalloc byte[KeyAgreement.SecretSize];
        if (!KeyAgreement.TryAgree(local, remote, secret))
            throw SecretStreamErrors.Handshake("the peer's key is not a valid Ed25519 key");

        Blake2bHkdf.Derive(_chainingKey, secret, _chainingKey, _keyMaterial);
        CryptographicOperations.ZeroMemory(secret);
        Array.Clear(_nonce);
        _hasKey = true;
    }

    public byte[] Seal(ReadOnlySpan<byte> plain)
    {
        var sealedBytes = _hasKey ? ChaChaPoly.Encrypt(plain, _hash, _nonce, Key) : plain.ToArray();
        Advance(sealedBytes);
        return sealedBytes;
    }

    public byte[] Unseal(ReadOnlySpan<byte> sealedBytes)
    {
        byte[]? plain;
        if (!_hasKey)
            plain = sealedBytes.ToArray();
        else if (!ChaChaPoly.TryDecrypt(sealedBytes, _hash, _nonce, Key, out plain))
            throw SecretStreamErrors.Handshake("a message did not authenticate; check that both sides use the same pattern and the right keys");

        Advance(sealedBytes);
        return plain;
    }

    /// <summary>Derives the session's keys and wipes the handshake's own.</summary>
    public NoiseSession Finish(bool isInitiator, PublicKey local, PublicKey remote)
    {
        Blake2bHkdf.Derive(_chainingKey, [], _chainingKey, _keyMaterial);
        var (forward, backward) = (_chainingKey[..MessageEncryptor.KeySize], _keyMaterial[..MessageEncryptor.KeySize]);
        CryptographicOperations.ZeroMemory(_chainingKey);
        CryptographicOperations.ZeroMemory(_keyMaterial);
        return new(isInitiator, local, remote, _hash, isInitiator ? forward : backward, isInitiator ? backward : forward);
    }

    private void Advance(ReadOnlySpan<byte> sealedBytes)
    {
        var counter = _nonce.AsSpan(4);
        BinaryPrimitives.WriteUInt64LittleEndian(counter, BinaryPrimitives.ReadUInt64LittleEndian(counter) + 1);
        Absorb(sealedBytes);
    }
}
