namespace Holepunch.Cryptography;

/// <summary>Encrypts a sequence of messages with libsodium's XChaCha20-Poly1305 secretstream. For one thread at a time.</summary>
public sealed class MessageEncryptor
{
    /// <summary>The size of a key in bytes.</summary>
    public const int KeySize = 32;

    /// <summary>The size of <see cref="Header"/> in bytes.</summary>
    public const int HeaderSize = 24;

    /// <summary>How many bytes longer a ciphertext is than its message.</summary>
    public const int Overhead = 17;

    internal const int StateSize = 52;

    private readonly byte[] _state = new byte[StateSize];
    private readonly byte[] _header = new byte[HeaderSize];

    /// <summary>Starts a sequence with a new random header.</summary>
    public MessageEncryptor(ReadOnlySpan<byte> key)
    {
        BufferSize.Require(key, KeySize);
        _ = Libsodium.crypto_secretstream_xchacha20poly1305_init_push(_state, _header, key);
    }

    /// <summary>The public bytes that a <see cref="MessageDecryptor"/> needs besides the key.</summary>
    public ReadOnlySpan<byte> Header => _header;

    /// <summary>Encrypts the next message into <paramref name="cipher"/>, which is exactly <see cref="Overhead"/> bytes longer.</summary>
    public unsafe void Encrypt(ReadOnlySpan<byte> message, Span<byte> cipher)
    {
        BufferSize.Require(cipher, message.Length + Overhead);
        _ = Libsodium.crypto_secretstream_xchacha20poly1305_push(_state, cipher, null, message, (ulong)message.Length, null, 0, 0);
    }
}
