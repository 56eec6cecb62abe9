using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>
/// Blocks for the end of a core. If its turn comes while they are being hashed, they go to storage meanwhile, ahead of
/// their commit. Until that commit they lie beyond the core's length, where nothing reads them.
/// </summary>
/// <param name="values">The blocks.</param>
/// <param name="cipher">Null if they are stored as they are. Ciphertext depends on its index, so it is hashed only when staged.</param>
internal sealed class Append(ReadOnlyMemory<byte>[] values, BlockEncryption? cipher) : AwaitedChange(ChangeEffects.MovesHead)
{
    // About half a millisecond of hashing, counting the fixed cost of each block.
    private const int MuchWork = 256 * 1024;
    private const int WorkPerBlock = 256;
    private const int WorthAYield = 32 * 1024;

    private TaskCompletionSource? _hashing;
    private TreeNode[]? _leaves;
    private Task? _writtenAhead;

    public override bool IsReady => _hashing is null or { Task.IsCompletedSuccessfully: true };

    /// <summary>Queues it, and hashes on the caller's thread: outside the core's lock, and while the commit before is written.</summary>
    public Task<long> RunAsync(SharedCore core)
    {
        if (cipher is null && IsMuchWork())
            _hashing = new();
        else if (cipher is null)
            _leaves = Array.ConvertAll(values, static value => TreeNode.Leaf(0, value.Span));
        core.Enqueue(this);
        if (_hashing is not null)
            HashInParallel(_hashing);
        return Done;
    }

    public override Task PrepareAsync(CoreLog log)
    {
        if (!IsReady && log.IsStored)
        {
            // An append that failed or was cut short may have left blocks there.
            var ahead = new WriteBatch();
            ahead.DeleteBlocks(log.Head.Length, ICoreStorage.BlockLimit);
            for (var i = 0; i < values.Length; i++)
                ahead.PutBlock(log.Head.Length + i, values[i]);
            _writtenAhead = log.Storage.WriteAsync(ahead);
        }

        return _hashing?.Task ?? Task.CompletedTask;
    }

    public override async Task WriteAsync(ICoreStorage storage, WriteBatch batch)
    {
        await (_writtenAhead ?? Task.CompletedTask).ConfigureAwait(false);
        await storage.WriteAsync(batch).ConfigureAwait(false);
    }

    protected override long StageForResult(Commit commit)
    {
        var tree = commit.Appended;
        tree.NewNodes.EnsureCapacity(tree.NewNodes.Count + 2 * values.Length);
        for (var i = 0; i < values.Length; i++)
        {
            var value = cipher?.EncryptToArray(tree.Length, commit.Fork, values[i].Span) ?? values[i];
            if (_writtenAhead is null)
                commit.PutBlock(tree.Length, value);
            else
                commit.CountAsStored(tree.Length);
            tree.AddLeaf(_leaves?[i] ?? TreeNode.Leaf(0, value.Span));
        }

        return tree.Length;
    }

    private bool IsMuchWork() => values.Length > 1 && values.Sum(static value => (long)value.Length + WorkPerBlock) >= MuchWork;

    private void HashInParallel(TaskCompletionSource hashing)
    {
        try
        {
            var leaves = _leaves = new TreeNode[values.Length];
            Parallel.For(0, values.Length, i =>
            {
                leaves[i] = TreeNode.Leaf(0, values[i].Span);
                // Hashing takes every processor, and the threads that carry these blocks to the disk must not wait behind it.
                if (_writtenAhead is not null && values[i].Length >= WorthAYield)
                    Thread.Yield();
            });
            hashing.SetResult();
        }
        catch (Exception error)
        {
            hashing.SetException(error);
        }
    }
}
