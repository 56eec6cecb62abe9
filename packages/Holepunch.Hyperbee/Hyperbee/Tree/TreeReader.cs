using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>The blocks of one version of a tree, and how to read them.</summary>
internal readonly record struct TreeSource(Hypercore Core, TreeCache<Place> Cache, ReadOptions? Options, long Fork, long Version);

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

    public bool IsStored(long seq) => seq >= source.Version || source.Cache.FindBlock(new(source.Fork, seq)) is not null || source.Core.Has(seq);

    public virtual ValueTask<Block> BlockAsync(long seq, CancellationToken cancellationToken)
    {
        OnBlock?.Invoke(seq);
        return source.Cache.FindBlock(new(source.Fork, seq)) is Block block ? new(block) : LoadAsync(seq, cancellationToken);
    }

    /// <summary>The key and value that a node names. The block may lack its nodes.</summary>
    public ValueTask<Block> EntryAsync(NodeKey key, CancellationToken cancellationToken)
    {
        if (key.ToBlock(source.Fork) is not { } held)
            return BlockAsync(key.Seq, cancellationToken);

        OnBlock?.Invoke(key.Seq);
        return new(held);
    }

    public ValueTask<Node> NodeAsync(Link link, int depth, CancellationToken cancellationToken)
    {
        if (depth > MaxDepth)
            throw CompactReader.Malformed($"the tree is more than {MaxDepth} levels deep, so its nodes form a cycle");

        OnBlock?.Invoke(link.Seq);
        var node = link.Draft ?? (Node?)source.Cache.FindNode(new(source.Fork, link.Seq, link.Offset));
        return node is null ? LoadNodeAsync(link, depth, cancellationToken) : new(RequireKeys(node, link, depth));
    }

    /// <summary>The key's place in a node, or the complement of the place where it would go.</summary>
    public ValueTask<int> SearchAsync(Node node, ReadOnlyMemory<byte> key, CancellationToken cancellationToken) =>
        TrySearch(node.Keys, key.Span, out var place) ? new(place) : LoadAndSearchAsync(node, key, cancellationToken);

    public async ValueTask<Block?> FindAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken)
    {
        var next = Root;
        for (var depth = 0; next is { } link; depth++)
        {
            var node = await NodeAsync(link, depth, cancellationToken).ConfigureAwait(false);
            var place = await SearchAsync(node, key, cancellationToken).ConfigureAwait(false);
            if (place >= 0)
                return await EntryAsync(node.Keys[place], cancellationToken).ConfigureAwait(false);
            next = node.IsLeaf ? null : node.Children[~place];
        }

        return null;
    }

    protected void Remember(Node node, Link link)
    {
        (node.At, node.Weight) = (new(source.Fork, link.Seq, link.Offset), node.Weigh());
        source.Cache.AddNode(node);
    }

    private static Node RequireKeys(Node node, Link link, int depth) =>
        depth == 0 || node.Keys.Length > 0 ? node : throw CompactReader.Malformed($"block {link.Seq} has a tree node without keys");

    /// <returns>False if the key at <paramref name="place"/> has to be loaded before the search can go on.</returns>
    private bool TrySearch(NodeKey[] keys, ReadOnlySpan<byte> key, out int place)
    {
        var (low, high) = (0, keys.Length);
        while (low < high)
        {
            place = (low + high) >>> 1;
            if (!keys[place].TryGetKey(out var bytes))
                return false;

            OnBlock?.Invoke(keys[place].Seq);
            var order = key.SequenceCompareTo(bytes);
            if (order == 0)
                return true;
            (low, high) = order < 0 ? (low, place) : (place + 1, high);
        }

        place = ~low;
        return true;
    }

    private async ValueTask<int> LoadAndSearchAsync(Node node, ReadOnlyMemory<byte> key, CancellationToken cancellationToken)
    {
        int place;
        while (!TrySearch(node.Keys, key.Span, out place))
        {
            var block = await BlockAsync(node.Keys[place].Seq, cancellationToken).ConfigureAwait(false);
            node.Keys[place].Hold(block.Key.Span, block.Value);
            source.Cache.GrowNode(node, node.Keys[place].Weight);
        }

        return place;
    }

    private async ValueTask<Node> LoadNodeAsync(Link link, int depth, CancellationToken cancellationToken)
    {
        var node = (await BlockAsync(link.Seq, cancellationToken).ConfigureAwait(false)).NodeAt(link.Offset);
        Remember(node, link);
        return RequireKeys(node, link, depth);
    }

    private async ValueTask<Block> LoadAsync(long seq, CancellationToken cancellationToken)
    {
        RequireSameFork();
        if (OnWait is not null && !source.Core.Has(seq))
            OnWait();
        var bytes = await source.Core.GetAsync(seq, source.Options, cancellationToken).ConfigureAwait(false);
        RequireSameFork();
        var block = Block.Decode(seq, source.Fork, bytes);
        source.Cache.OfferBlock(block);
        return block;
    }

    private void RequireSameFork()
    {
        if (source.Core.Fork != source.Fork)
            throw new HolepunchException(HolepunchErrors.SnapshotNotAvailable, $"The Hyperbee {source.Core.Key} was truncated during this read. Read it again.");
    }
}
