namespace Holepunch.Cryptography;

/// <summary>The XSalsa20 stream cipher, without authentication: libsodium's <c>crypto_stream_xor</c>.</summary>
public static class XSalsa20
{
    /// <summary>The size of a key in bytes.</summary>
    public const int KeySize = 32;

    /// <summary>The size of a nonce in bytes.</summary>
    public const int NonceSize = 24;

    /// <summary>Encrypts or decrypts <paramref name="data"/> in place. Never use a nonce twice with one key.</summary>
    public static void Xor(Span<byte> data, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key)
    {
        BufferSize.Require(nonce, NonceSize);
        BufferSize.Require(key, KeySize);
        _ = Libsodium.crypto_stream_xor(data, data, (ulong)data.Length, nonce, key);
    }
}
