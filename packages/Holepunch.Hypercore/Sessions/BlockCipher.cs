using System.Buffers;
using System.Buffers.Binary;
using Holepunch.Cryptography;

namespace Holepunch.Cores;

/// <summary>
/// Hypercore's block encryption. A block starts with its fork, masked, which together with its index makes a nonce
/// that is never reused. The tree authenticates the ciphertext, so a wrong key shows only as garbage.
/// </summary>
internal sealed class BlockCipher
{
    public const int Padding = 8;
    private const int NonceSize = 24;

    private readonly Bytes32 _blockKey;
    private readonly Bytes32 _maskKey;

    public BlockCipher(Seed encryptionKey, CoreKey coreKey, bool isCompat)
    {
        IsCompat = isCompat;
        _blockKey = isCompat ? Blake2b.Hash(encryptionKey.Span, coreKey.Span) : Blake2b.HashPair([.. Purposes.Encryption.Span, .. coreKey.Span], encryptionKey.Span);
        _maskKey = Blake2b.Hash(_blockKey.Span);
    }

    public bool IsCompat { get; }

    public byte[] Encrypt(long index, long fork, ReadOnlySpan<byte> plain)
    {
        var block = new byte[Padding + plain.Length];
        Span<byte> nonce = stackalloc byte[NonceSize];
        BinaryPrimitives.WriteInt64LittleEndian(nonce, index);
        BinaryPrimitives.WriteInt64LittleEndian(block, fork);
        XSalsa20.Xor(block.AsSpan(0, Padding), nonce, _maskKey.Span);
        block.AsSpan(0, Padding).CopyTo(nonce[8..]);
        plain.CopyTo(block.AsSpan(Padding));
        XSalsa20.Xor(block.AsSpan(Padding), nonce, _blockKey.Span);
        return block;
    }

    public void Decrypt(long index, ReadOnlySpan<byte> block, IBufferWriter<byte> destination)
    {
        if (block.Length < Padding)
            throw new HolepunchException(ErrorCodes.DecodingError, $"Block {index} is too short to be encrypted. Open the core without an encryption key.");

        Span<byte> nonce = stackalloc byte[NonceSize];
        BinaryPrimitives.WriteInt64LittleEndian(nonce, index);
        block[..Padding].CopyTo(nonce[8..]);
        var plain = destination.GetSpan(block.Length - Padding)[..(block.Length - Padding)];
        block[Padding..].CopyTo(plain);
        XSalsa20.Xor(plain, nonce, _blockKey.Span);
        destination.Advance(plain.Length);
    }
}
