namespace Holepunch.Cryptography;

/// <summary>Decrypts what a <see cref="MessageEncryptor"/> wrote, in the same order. For one thread at a time.</summary>
public sealed class MessageDecryptor
{
    /// <summary>Where in its ciphertext a message lies once it is decrypted.</summary>
    public const int MessageOffset = 1;

    private readonly byte[] _state = new byte[MessageEncryptor.StateSize];

    /// <summary>Starts the sequence that has this key and <see cref="MessageEncryptor.Header"/>.</summary>
    public MessageDecryptor(ReadOnlySpan<byte> key, ReadOnlySpan<byte> header)
    {
        BufferSize.Require(key, MessageEncryptor.KeySize);
        BufferSize.Require(header, MessageEncryptor.HeaderSize);
        _ = Libsodium.crypto_secretstream_xchacha20poly1305_init_pull(_state, header, key);
    }

    /// <summary>
    /// Decrypts the next message where it lies: it then starts at <see cref="MessageOffset"/> and is
    /// <see cref="MessageEncryptor.Overhead"/> bytes shorter than <paramref name="cipher"/>.
    /// </summary>
    /// <returns>False if the message was altered, repeated or is out of order.</returns>
    public unsafe bool TryDecryptInPlace(Span<byte> cipher) =>
        cipher.Length >= MessageEncryptor.Overhead
        && Libsodium.crypto_secretstream_xchacha20poly1305_pull(_state, cipher[MessageOffset..], null, null, cipher, (ulong)cipher.Length, null, 0) == 0;
}
