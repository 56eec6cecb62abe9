using System.Buffers;
using Holepunch.Cores;

namespace Holepunch;

/// <summary>A way to encrypt a core's blocks. The tree authenticates the ciphertext, so a cipher need not.</summary>
public abstract class BlockEncryption
{
    /// <summary>How many bytes longer a block is than its content.</summary>
    public abstract int Padding { get; }

    /// <summary>The key that decrypts this one manifest core, and no other that shares <paramref name="encryptionKey"/>.</summary>
    public static Seed DeriveBlockKey(CoreKey key, Seed encryptionKey) => DefaultEncryption.BlockKey(encryptionKey ?? throw new ArgumentNullException(nameof(encryptionKey)), key, isCompat: false);

    /// <summary>The standard encryption, from a key that <see cref="DeriveBlockKey"/> gave.</summary>
    public static BlockEncryption FromBlockKey(Seed blockKey) => new DefaultEncryption(blockKey ?? throw new ArgumentNullException(nameof(blockKey)));

    /// <summary>Fills <paramref name="block"/>, which is <see cref="Padding"/> longer than <paramref name="content"/>. Peers never see two blocks of one index and fork.</summary>
    public abstract void Encrypt(long index, long fork, ReadOnlySpan<byte> content, Span<byte> block);

    /// <summary>Fills <paramref name="content"/>, which is <see cref="Padding"/> shorter than <paramref name="block"/>.</summary>
    public abstract void Decrypt(long index, ReadOnlySpan<byte> block, Span<byte> content);

    internal byte[] EncryptToArray(long index, long fork, ReadOnlySpan<byte> content)
    {
        var block = new byte[Padding + content.Length];
        Encrypt(index, fork, content, block);
        return block;
    }

    internal void DecryptInto(long index, ReadOnlySpan<byte> block, IBufferWriter<byte> destination)
    {
        var size = block.Length - Padding;
        if (size < 0)
            throw new HolepunchException(HolepunchErrors.DecodingError, $"Block {index} is too short to be encrypted. Open the core without an encryption key.");

        Decrypt(index, block, destination.GetSpan(size)[..size]);
        destination.Advance(size);
    }
}
