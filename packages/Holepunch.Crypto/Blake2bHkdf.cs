using System.Security.Cryptography;

namespace Holepunch.Cryptography;

/// <summary>HKDF over HMAC-BLAKE2b-512, in the two-output form that Noise uses.</summary>
public static class Blake2bHkdf
{
    /// <summary>The size of the salt and of each output in bytes.</summary>
    public const int HashSize = 64;

    private const int BlockSize = 128;

    /// <summary>Derives two keys from <paramref name="material"/>. An output may be the same memory as <paramref name="salt"/>.</summary>
    public static void Derive(ReadOnlySpan<byte> salt, ReadOnlySpan<byte> material, Span<byte> first, Span<byte> second)
    {
        BufferSize.Require(salt, HashSize);
        BufferSize.Require(first, HashSize);
        BufferSize.Require(second, HashSize);

        Span<byte> extracted = stackalloc byte[HashSize];
        Span<byte> chained = stackalloc byte[HashSize + 1];
        Hmac(salt, material, extracted);
        Hmac(extracted, [1], first);
        first.CopyTo(chained);
        chained[^1] = 2;
        Hmac(extracted, chained, second);
        CryptographicOperations.ZeroMemory(extracted);
        CryptographicOperations.ZeroMemory(chained);
    }

    // libsodium offers HMAC over SHA-2 only.
    private static void Hmac(ReadOnlySpan<byte> key, ReadOnlySpan<byte> message, Span<byte> mac)
    {
        Span<byte> block = stackalloc byte[BlockSize];
        Pad(key, 0x36, block);
        Blake2b.HashPairInto(mac, block, message);
        Pad(key, 0x5c, block);
        Blake2b.HashPairInto(mac, block, mac);
        CryptographicOperations.ZeroMemory(block);
    }

    private static void Pad(ReadOnlySpan<byte> key, byte padding, Span<byte> block)
    {
        block.Fill(padding);
        for (var i = 0; i < key.Length; i++)
            block[i] ^= key[i];
    }
}
