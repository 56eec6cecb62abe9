using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>The blocks of one version of a tree, and how to read them.</summary>
internal readonly record struct TreeSource(Hypercore Core, BlockCache Cache, ReadOptions? Options, long Fork, long Version);

/// <summary>Walks one version of a tree for one operation.</summary>
internal class TreeReader(TreeSource source)
{
    // A tree with the most blocks that a core can have is 18 deep, so anything deeper is a cycle.
    private const int MaxDepth = 32;

    public TreeSource Source => source;

    public virtual long Version => source.Version;

    /// <summary>Null before the first put.</summary>
    public virtual Link? Root => source.Version < 2 ? null : new(source.Version - 1, 0);

    /// <summary>Told of each block that is read, stored here or not.</summary>
    public Action<long>? OnBlock { get; set; }

    /// <summary>Told before each wait for a peer.</summary>
    public Action? OnWait { get; set; }

    public bool IsStored(long seq) => seq >= source.Version || source.Cache.Find(seq, source.Fork) is not null || source.Core.Has(seq);

    public virtual ValueTask<Block> BlockAsync(long seq, CancellationToken cancellationToken)
    {
        OnBlock?.Invoke(seq);
        return source.Cache.Find(seq, source.Fork) is { } block ? new(block) : LoadAsync(seq, cancellationToken);
    }

    public async ValueTask<Node> NodeAsync(Link link, int depth, CancellationToken cancellationToken)
    {
        if (depth > MaxDepth)
            throw CompactReader.Malformed($"the tree is more than {MaxDepth} levels deep, so its nodes form a cycle");

        var node = link.Draft ?? (await BlockAsync(link.Seq, cancellationToken).ConfigureAwait(false)).NodeAt(link.Offset);
        return depth == 0 || node.Keys.Count > 0 ? node : throw CompactReader.Malformed($"block {link.Seq} has a tree node without keys");
    }

    /// <summary>The key's place in a node, or the complement of the place where it would go.</summary>
    public async ValueTask<int> SearchAsync(Node node, ReadOnlyMemory<byte> key, CancellationToken cancellationToken)
    {
        var (low, high) = (0, node.Keys.Count);
        while (low < high)
        {
            var middle = (low + high) / 2;
            var block = await BlockAsync(node.Keys[middle], cancellationToken).ConfigureAwait(false);
            var order = key.Span.SequenceCompareTo(block.Key.Span);
            if (order == 0)
                return middle;
            (low, high) = order < 0 ? (low, middle) : (middle + 1, high);
        }

        return ~low;
    }

    public async ValueTask<Block?> FindAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken)
    {
        var link = Root;
        for (var depth = 0; link is not null; depth++)
        {
            var node = await NodeAsync(link, depth, cancellationToken).ConfigureAwait(false);
            var place = await SearchAsync(node, key, cancellationToken).ConfigureAwait(false);
            if (place >= 0)
                return await BlockAsync(node.Keys[place], cancellationToken).ConfigureAwait(false);
            link = node.IsLeaf ? null : node.Children[~place];
        }

        return null;
    }

    private async ValueTask<Block> LoadAsync(long seq, CancellationToken cancellationToken)
    {
        RequireSameFork();
        if (OnWait is not null && !source.Core.Has(seq))
            OnWait();
        var bytes = await source.Core.GetAsync(seq, source.Options, cancellationToken).ConfigureAwait(false);
        RequireSameFork();
        var block = Block.Decode(seq, source.Fork, bytes);
        source.Cache.Add(block);
        return block;
    }

    private void RequireSameFork()
    {
        if (source.Core.Fork != source.Fork)
            throw new HolepunchException(ErrorCodes.SnapshotNotAvailable, $"The Hyperbee {source.Core.Key} was truncated during this read. Read it again.");
    }
}
