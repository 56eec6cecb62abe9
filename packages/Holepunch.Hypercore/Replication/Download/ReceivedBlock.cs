using System.Buffers;

namespace Holepunch.Cores;

/// <summary>A block from a peer, in a pooled buffer. Whoever holds it either queues it for storage or discards it.</summary>
internal sealed class ReceivedBlock : Change
{
    private const int SmallBlock = 8 * 1024;

    // The shared pool keeps too few buffers of a size for a whole commit, and would turn most blocks into garbage.
    private static readonly ArrayPool<byte> SmallBuffers = ArrayPool<byte>.Create(SmallBlock, maxArraysPerBucket: 2048);
    private static readonly ArrayPool<byte> LargeBuffers = ArrayPool<byte>.Create(maxArrayLength: 128 * 1024, maxArraysPerBucket: 160);

    private byte[] _buffer;

    /// <summary>Hashes and copies the block, which is worth doing before taking the core's lock.</summary>
    public ReceivedBlock(long index, ReadOnlySpan<byte> value, TreeNode[] siblings)
    {
        (Index, Siblings, Leaf) = (index, siblings, TreeNode.Leaf(index, value));
        _buffer = Pool.Rent(value.Length);
        value.CopyTo(_buffer);
    }

    public long Index { get; }

    public TreeNode Leaf { get; }

    public TreeNode[] Siblings { get; }

    public int Size => (int)Leaf.Size;

    public PublicKey Sender { get; init; }

    private ArrayPool<byte> Pool => Size <= SmallBlock ? SmallBuffers : LargeBuffers;

    public override void Stage(Commit commit) => commit.PutBlock(Index, _buffer.AsMemory(0, Size));

    public override void Finish(Exception? error) => Discard();

    public void Discard()
    {
        Pool.Return(_buffer);
        _buffer = [];
    }
}
