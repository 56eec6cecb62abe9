using System.Numerics;

namespace Holepunch.Bees;

/// <summary>
/// Decoded blocks, up to a number of bytes. A block's slot follows from its number, so that a lookup, of which a read
/// makes dozens, takes no lock. Additions take turns, and make room by sweeping round the slots.
/// </summary>
internal sealed class BlockCache(long budget)
{
    private const int SmallestBlock = 256;

    private readonly Lock _gate = new();
    private readonly int _maxSlots = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(budget / SmallestBlock, 1, 1 << 24));
    private Block?[] _slots = [null];
    private long _weight;
    private int _count;
    private int _sweep;

    public Block? Find(long seq, long fork)
    {
        var slots = Volatile.Read(ref _slots);
        return slots[seq & (slots.Length - 1)] is { } block && block.Seq == seq && block.Fork == fork ? block : null;
    }

    public void Add(Block block)
    {
        if (block.Weight > budget / 8)
            return;

        lock (_gate)
        {
            if (_count * 8 >= _slots.Length && _slots.Length < _maxSlots)
                Grow();
            while (_weight + block.Weight > budget)
                Replace(_sweep++, null);
            Replace(block.Seq, block);
        }
    }

    private void Replace(long position, Block? block)
    {
        ref var slot = ref _slots[position & (_slots.Length - 1)];
        _weight += (block?.Weight ?? 0) - (slot?.Weight ?? 0);
        _count += (block is null ? 0 : 1) - (slot is null ? 0 : 1);
        Volatile.Write(ref slot, block);
    }

    private void Grow()
    {
        var larger = new Block?[_slots.Length * 2];
        foreach (var block in _slots)
        {
            if (block is not null)
                larger[block.Seq & (larger.Length - 1)] = block;
        }

        Volatile.Write(ref _slots, larger);
    }
}
