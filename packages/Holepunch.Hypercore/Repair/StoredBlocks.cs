using Holepunch.Encodings;
using Holepunch.Storage;

namespace Holepunch.Cores;

internal enum BlockState
{
    Absent,
    Sound,
    Damaged,
}

/// <summary>Reads blocks that may be damaged, and takes those that are out of use.</summary>
internal static class StoredBlocks
{
    public static bool IsDamage(Exception error) => error is HolepunchException { Code: HolepunchErrors.StorageCorrupt };

    /// <summary>The leaf that a block's stored bytes hash to; null if they are absent or fail the storage's own check.</summary>
    public static TreeNode? HashBlock(this ICoreStorage storage, long index) => Read(storage, index).Leaf;

    /// <summary>Compares a block's stored bytes with its leaf, where that is known.</summary>
    public static BlockState Examine(this ICoreStorage storage, long index, TreeNode? signed) => Read(storage, index) switch
    {
        (false, _) => BlockState.Absent,
        (_, { } leaf) when leaf == (signed ?? leaf) => BlockState.Sound,
        _ => BlockState.Damaged,
    };

    /// <summary>Sets a block aside if it is still damaged at this change's turn, asks peers for it, and returns whether it was.</summary>
    public static async Task<bool> ReplaceIfDamagedAsync(this SharedCore core, long index)
    {
        var count = await core.WriteAsync(ChangeEffects.Alone, commit =>
        {
            if (core.Log.Blocks.Contains(index) && core.Log.Storage.Examine(index, core.Log.Tree.Find(2 * index)) != BlockState.Sound)
                commit.SetAside(index, index + 1);
            return commit.Removed.Count;
        }).ConfigureAwait(false);
        if (count == 0)
            return false;

        core.Events.BlockDamaged(index);
        core.FetchAgain(index, index + 1);
        return true;
    }

    /// <summary>Leaves a wish that nobody waits for, which any later peer may grant.</summary>
    public static void FetchAgain(this SharedCore core, long start, long end)
    {
        using var step = core.Enter();
        if (!core.Log.Blocks.ContainsAll(start, end))
            core.Replicator.AddWish(start, end, isUrgent: end == start + 1);
    }

    private static (bool Exists, TreeNode? Leaf) Read(ICoreStorage storage, long index)
    {
        using var block = new CompactWriter();
        try
        {
            return storage.TryReadBlock(index, block) ? (true, TreeNode.Leaf(index, block.Written)) : (false, null);
        }
        catch (HolepunchException error) when (IsDamage(error))
        {
            return (true, null);
        }
    }
}
