using System.Diagnostics.CodeAnalysis;

namespace Holepunch.Cryptography;

/// <summary>Authenticated encryption with XSalsa20-Poly1305: libsodium's <c>crypto_secretbox_easy</c>.</summary>
public static class SecretBox
{
    /// <summary>The size of a key in bytes.</summary>
    public const int KeySize = 32;

    /// <summary>The size of a nonce in bytes.</summary>
    public const int NonceSize = 24;

    /// <summary>How many bytes longer a box is than its message.</summary>
    public const int Overhead = 16;

    /// <summary>Encrypts a message. Never use a nonce twice with one key.</summary>
    public static byte[] Seal(ReadOnlySpan<byte> message, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key)
    {
        BufferSize.Require(nonce, NonceSize);
        BufferSize.Require(key, KeySize);
        var box = new byte[message.Length + Overhead];
        _ = Libsodium.crypto_secretbox_easy(box, message, (ulong)message.Length, nonce, key);
        return box;
    }

    /// <summary>Decrypts a box, or returns false if it was altered or sealed with another key or nonce.</summary>
    public static bool TryOpen(ReadOnlySpan<byte> box, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key, [NotNullWhen(true)] out byte[]? message)
    {
        BufferSize.Require(nonce, NonceSize);
        BufferSize.Require(key, KeySize);
        message = box.Length < Overhead ? null : new byte[box.Length - Overhead];
        if (message is not null && Libsodium.crypto_secretbox_open_easy(message, box, (ulong)box.Length, nonce, key) != 0)
            message = null;
        return message is not null;
    }
}
