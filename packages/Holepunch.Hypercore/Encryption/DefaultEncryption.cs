using System.Buffers.Binary;
using Holepunch.Cryptography;

namespace Holepunch.Cores;

/// <summary>
/// Hypercore's own encryption. A block starts with its fork, masked, which together with its index makes a nonce
/// that is never reused. A wrong key shows only as garbage.
/// </summary>
internal sealed class DefaultEncryption(Seed blockKey) : BlockEncryption
{
    private const int NonceSize = 24;

    private readonly Bytes32 _maskKey = Blake2b.Hash(blockKey.Span);

    public DefaultEncryption(Seed encryptionKey, CoreKey coreKey, bool isCompat)
        : this(BlockKey(encryptionKey, coreKey, isCompat)) => IsCompat = isCompat;

    public bool IsCompat { get; }

    public override int Padding => sizeof(long);

    public static Seed BlockKey(Seed encryptionKey, CoreKey coreKey, bool isCompat) =>
        new((isCompat ? Blake2b.Hash(encryptionKey.Span, coreKey.Span) : Blake2b.HashPair([.. Purposes.Encryption.Span, .. coreKey.Span], encryptionKey.Span)).Span);

    public override void Encrypt(long index, long fork, ReadOnlySpan<byte> content, Span<byte> block)
    {
        Span<byte> nonce = stackalloc byte[NonceSize];
        BinaryPrimitives.WriteInt64LittleEndian(nonce, index);
        BinaryPrimitives.WriteInt64LittleEndian(block, fork);
        XSalsa20.Xor(block[..Padding], nonce, _maskKey.Span);
        Transform(index, block[..Padding], content, block[Padding..]);
    }

    public override void Decrypt(long index, ReadOnlySpan<byte> block, Span<byte> content) => Transform(index, block[..Padding], block[Padding..], content);

    private void Transform(long index, ReadOnlySpan<byte> maskedFork, ReadOnlySpan<byte> input, Span<byte> output)
    {
        Span<byte> nonce = stackalloc byte[NonceSize];
        BinaryPrimitives.WriteInt64LittleEndian(nonce, index);
        maskedFork.CopyTo(nonce[sizeof(long)..]);
        input.CopyTo(output);
        XSalsa20.Xor(output, nonce, blockKey.Span);
    }
}
