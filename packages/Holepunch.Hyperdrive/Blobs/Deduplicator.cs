using System.Buffers.Binary;
using System.Numerics;
using Holepunch.Cryptography;
using Holepunch.Encodings;

namespace Holepunch.Blobs;

/// <summary>
/// Cuts one blob where its content says, so that an insertion moves no later cut, and reuses the blocks that it or an
/// earlier blob already has. Where the cuts fall is no part of the format.
/// </summary>
internal sealed class Deduplicator(int blockSize)
{
    private static readonly ulong[] Gears = [.. Enumerable.Range(0, 256).Select(static value => BinaryPrimitives.ReadUInt64LittleEndian(Blake2b.Hash([(byte)value]).Span))];

    private readonly Dictionary<Bytes32, long> _known = [];

    public List<BlobBlock> Map { get; } = [];

    /// <summary>Whether any block was reused. If none was, the blob is a plain run and needs no map.</summary>
    public bool HasReused { get; private set; }

    public int LargestBlock => 2 * blockSize;

    /// <summary>Learns the blocks of an earlier blob, as far as they are stored here.</summary>
    public async ValueTask LearnAsync(Hypercore core, BlobId earlier, CancellationToken cancellationToken)
    {
        if (!earlier.IsPossible || (earlier.HasBlockMap ? !core.Has(earlier.BlockOffset, earlier.BlockEnd) : earlier.BlockEnd > core.Length))
            return;

        var layout = await BlobLayout.LoadAsync(core, earlier, "The earlier blob", ReadOptions.Local, cancellationToken).ConfigureAwait(false);
        using var block = new CompactWriter();
        for (long ordinal = 0; ordinal < layout.Count; ordinal++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (!core.Has(layout.IndexOf(ordinal)))
                continue;
            block.Reset();
            await core.CopyBlockAsync(layout.IndexOf(ordinal), block, ReadOptions.Local, cancellationToken).ConfigureAwait(false);
            _known[Blake2b.Hash(block.Written)] = layout.IndexOf(ordinal);
        }
    }

    /// <summary>Takes one block off the queue's uncut bytes.</summary>
    public void Cut(BlockQueue queue)
    {
        var size = FindCut(queue.Uncut);
        var hash = Blake2b.Hash(queue.Uncut[..size]);
        var isNew = _known.TryAdd(hash, queue.NextIndex);
        Map.Add(new(_known[hash], size));
        HasReused |= !isNew;
        if (isNew)
            queue.Cut(size);
        else
            queue.Discard(size);
    }

    // A rolling hash of the last 64 bytes, cut where its top bits are zero.
    private int FindCut(ReadOnlySpan<byte> bytes)
    {
        var smallest = Math.Max(2, blockSize / 2);
        var (hash, shift, gears) = (0UL, 64 - BitOperations.Log2((uint)smallest), Gears);
        for (var i = Math.Max(0, smallest - 64); i < bytes.Length; i++)
        {
            hash = (hash << 1) + gears[bytes[i]];
            if (hash >> shift == 0 && i >= smallest)
                return i + 1;
        }

        return bytes.Length;
    }
}
