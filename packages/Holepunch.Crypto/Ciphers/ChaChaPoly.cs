using System.Diagnostics.CodeAnalysis;

namespace Holepunch.Cryptography;

/// <summary>ChaCha20-Poly1305 in its IETF form, on every platform that libsodium runs on.</summary>
public static class ChaChaPoly
{
    /// <summary>The size of a key in bytes.</summary>
    public const int KeySize = 32;

    /// <summary>The size of a nonce in bytes.</summary>
    public const int NonceSize = 12;

    /// <summary>How many bytes longer a ciphertext is than its message.</summary>
    public const int Overhead = 16;

    /// <summary>Encrypts a message and binds it to <paramref name="associated"/>. Never use a nonce twice with one key.</summary>
    public static unsafe byte[] Encrypt(ReadOnlySpan<byte> message, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key)
    {
        BufferSize.Require(nonce, NonceSize);
        BufferSize.Require(key, KeySize);
        var cipher = new byte[message.Length + Overhead];
        _ = Libsodium.crypto_aead_chacha20poly1305_ietf_encrypt(cipher, null, message, (ulong)message.Length, associated, (ulong)associated.Length, null, nonce, key);
        return cipher;
    }

    /// <summary>Decrypts a message, or returns false if it does not authenticate.</summary>
    public static unsafe bool TryDecrypt(ReadOnlySpan<byte> cipher, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key, [NotNullWhen(true)] out byte[]? message)
    {
        BufferSize.Require(nonce, NonceSize);
        BufferSize.Require(key, KeySize);
        message = cipher.Length < Overhead ? null : new byte[cipher.Length - Overhead];
        if (message is not null && Libsodium.crypto_aead_chacha20poly1305_ietf_decrypt(message, null, null, cipher, (ulong)cipher.Length, associated, (ulong)associated.Length, nonce, key) != 0)
            message = null;
        return message is not null;
    }
}
