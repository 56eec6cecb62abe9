using Holepunch.Bees;

namespace Holepunch.Bees2;

/// <summary>A put, or without an entry a deletion.</summary>
internal readonly record struct Operation(ReadOnlyMemory<byte> Key, Entry? Entry);

/// <summary>Applies a batch's operations to a version and appends the result. The caller holds the core's lock.</summary>
internal static class Flush
{
    /// <returns>The new head, and how many operations changed something.</returns>
    public static async Task<(Hyperbee2Head Head, int Applied)> RunAsync(
        TreeView view, List<Operation> operations, bool clears, Hyperbee2BatchOptions options, ReadOptions readOptions, CancellationToken cancellationToken)
    {
        var forest = view.Forest;
        var tip = forest.Local.At(forest.Core.Length);
        var fork = forest.Core.Fork;
        var start = options.Base is { } head ? view.Resolve(head) : view.Version;
        var reader = new NodeReader(forest, clears ? forest.Local.At(0) : start, readOptions, cancellationToken);
        var draft = new Draft(reader, await reader.RootAsync().ConfigureAwait(false) ?? TreeNode.Empty(forest.Options.Degree));
        var applied = 0;
        foreach (var (key, entry) in operations)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (entry is null ? await draft.DeleteAsync(key).ConfigureAwait(false) : await draft.PutAsync(entry).ConfigureAwait(false))
                applied++;
        }

        // Even without changes, a moved head is stored for the next opening, and a new core gets a root for peers to see.
        var result = start;
        if (applied > 0 || clears || start.Head != tip.Head || tip.Length == 0)
        {
            var last = tip.Length == 0 ? default(PlacedBlock?) : await reader.Blocks.ReadLastAsync(tip).ConfigureAwait(false);
            var layout = new BatchLayout(draft.OwnRoot(), forest.Local, tip.Length, options.PreferredBlockSize);
            var blocks = new BatchEncoder(forest.Local, tip.Length, last?.Content.Checkpoint ?? 0, last?.Cores ?? []).Encode(layout.Blocks, reader.Version, draft.Degree);
            view.RequireWritable();
            cancellationToken.ThrowIfCancellationRequested();
            await AppendAsync(forest, fork, tip.Length, blocks).ConfigureAwait(false);
            Publish(forest.Cache, draft, layout, fork);
            result = new(forest.Local, tip.Length + blocks.Length, fork);
        }

        if (options.MoveHead && (result != start || options.Base is not null))
            view.Move(result);
        return (result.Head, applied);
    }

    private static async Task AppendAsync(Forest forest, long fork, long length, ReadOnlyMemory<byte>[] blocks)
    {
        forest.Main.ExpectOwnTip((fork, length + blocks.Length));
        try
        {
            if (forest.Core.Fork != fork || forest.Core.Length != length)
                throw new HolepunchException(HyperbeeErrors.BatchConflict, $"The core {forest.Core.Key} changed during this batch, which wrote nothing. Start it again.");
            await forest.Core.AppendAsync(blocks).ConfigureAwait(false);
        }
        finally
        {
            forest.Main.ExpectOwnTip(null);
        }
    }

    private static void Publish(TreeCache<Address> cache, Draft draft, BatchLayout layout, long fork)
    {
        draft.Replaced.ForEach(cache.RemoveNode);
        draft.Root.IsRoot = true;
        // The root comes last, so no reader can reach a link that still has its draft.
        foreach (var block in layout.Blocks)
        {
            block.Keys.ForEach(static entry => entry.UnwrittenValue = null);
            foreach (var link in Enumerable.Reverse(block.Nodes))
            {
                var node = link.Draft!;
                (node.At, node.Fork, link.Draft) = (link.At, fork, null);
                cache.AddNode(node);
            }
        }
    }
}
