using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>Something that a cursor has yet to visit: a key, or a whole subtree.</summary>
/// <param name="Key">Unused for a subtree.</param>
/// <param name="Subtree">Null for a key.</param>
/// <param name="Depth">The subtree's distance from the root.</param>
/// <param name="HoldsStart">Whether part of the subtree may lie before the range.</param>
internal readonly record struct Step(NodeKey Key, Link? Subtree = null, int Depth = 0, bool HoldsStart = false)
{
    /// <summary>The block of the key or of the subtree's node.</summary>
    public long Seq => Subtree?.Seq ?? Key.Seq;

    /// <summary>A node's children and keys in their order: children at even positions, keys at odd ones.</summary>
    public static Step? At(Node node, int position, int depth) =>
        position % 2 == 1 ? new Step(node.Keys[position / 2])
        : node.IsLeaf ? null
        : new Step(default, node.Children[position / 2], depth + 1);
}

/// <summary>Visits the keys of a range in order. Subtrees are opened only when their turn comes, so a diff can pass them by.</summary>
internal sealed class Cursor : IAsyncDisposable
{
    private readonly TreeReader _tree;
    private readonly KeyBounds _bounds;
    private readonly bool _reverse;
    private readonly Prefetcher? _prefetcher;

    // The next step is the last.
    private readonly List<Step> _ahead = [];
    private Block? _previous;
    private long _keysPassed;

    /// <param name="tree">The version to read.</param>
    /// <param name="bounds">The range.</param>
    /// <param name="reverse">Whether to go from the highest key down.</param>
    /// <param name="limit">How many keys the caller wants at most.</param>
    /// <param name="prefetchFrom">Blocks before this one are fetched only when needed.</param>
    public Cursor(TreeReader tree, KeyBounds bounds, bool reverse, long limit, long prefetchFrom = 1)
    {
        (_tree, _bounds, _reverse) = (tree, bounds, reverse);
        if (tree.Root is { } root)
            _ahead.Add(new(default, root, 0, HoldsStart: true));
        if (limit > 1 && tree.Source.Options is not { LocalOnly: true } && Math.Max(prefetchFrom, tree.Source.Core.ContiguousLength) < tree.Source.Version)
            _prefetcher = new(tree, bounds, reverse, limit, prefetchFrom);
    }

    /// <summary>The next step, or null at the end.</summary>
    public Step? Next => _ahead.Count > 0 ? _ahead[^1] : null;

    /// <summary>Reads the next key and moves past it.</summary>
    public async ValueTask<Block?> ReadAsync(CancellationToken cancellationToken)
    {
        while (Next is { Subtree: not null })
            await OpenAsync(cancellationToken).ConfigureAwait(false);
        var block = await PeekAsync(cancellationToken).ConfigureAwait(false);
        if (block is not null)
            Accept(block);
        return block;
    }

    /// <summary>Reads the key that is the next step. One beyond the range ends the cursor.</summary>
    public async ValueTask<Block?> PeekAsync(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (Next is not { } step)
            return null;
        if (_prefetcher is not null)
            await _prefetcher.BeforeReadAsync(_ahead, cancellationToken).ConfigureAwait(false);

        var block = await _tree.EntryAsync(step.Key, cancellationToken).ConfigureAwait(false);
        if (_bounds.Contains(block.Key.Span))
            return block;
        _ahead.Clear();
        return null;
    }

    /// <summary>Moves past the key that was just read. Checking the order also stops trees that reuse a subtree without end.</summary>
    public void Accept(Block block)
    {
        if (_previous is not null && Math.Sign(block.Key.Span.SequenceCompareTo(_previous.Key.Span)) != (_reverse ? -1 : 1))
            throw CompactReader.Malformed($"the key of block {block.Seq} is out of order");
        _previous = block;
        Skip();
    }

    /// <summary>Moves past the next step without reading it.</summary>
    public void Skip()
    {
        var isKey = _ahead[^1].Subtree is null;
        _ahead.RemoveAt(_ahead.Count - 1);
        if (isKey && ++_keysPassed >= _tree.Version)
            throw CompactReader.Malformed("the tree has more keys than blocks");
    }

    /// <summary>Replaces the subtree that is the next step with its children and keys.</summary>
    public async ValueTask OpenAsync(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var step = _ahead[^1];
        if (_prefetcher is not null && !step.HoldsStart)
            await _prefetcher.BeforeReadAsync(_ahead, cancellationToken).ConfigureAwait(false);
        var node = await _tree.NodeAsync(step.Subtree!.Value, step.Depth, cancellationToken).ConfigureAwait(false);
        var first = _reverse ? 2 * node.Keys.Length : 0;
        var start = first;
        if (step.HoldsStart)
        {
            _prefetcher?.BeforeSearch(node);
            start = await StartInAsync(node, cancellationToken).ConfigureAwait(false) ?? first;
        }

        _ahead.RemoveAt(_ahead.Count - 1);
        Push(node, start, step.Depth, step.HoldsStart);
        if (step.HoldsStart && _prefetcher is not null)
            await _prefetcher.AfterSearchAsync(node, skipsKeys: Math.Abs(start - first) > 1, _ahead, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Goes to where a peer's scan stands, given a block, a node and a position for each level.</summary>
    public async ValueTask ResumeAsync(List<long> place, CancellationToken cancellationToken)
    {
        _ahead.Clear();
        for (var i = 0; i + 2 < place.Count && place[i] > 0 && place[i] < _tree.Version; i += 3)
        {
            var node = await _tree.NodeAsync(new(place[i], place[i + 1]), i / 3, cancellationToken).ConfigureAwait(false);
            if (place[i + 2] <= 2 * node.Keys.Length)
                Push(node, (int)place[i + 2], i / 3, holdsStart: false);
        }
    }

    public ValueTask DisposeAsync() => _prefetcher?.DisposeAsync() ?? default;

    private void Push(Node node, int start, int depth, bool holdsStart)
    {
        for (var distance = _reverse ? start : 2 * node.Keys.Length - start; distance >= 0; distance--)
        {
            if (Step.At(node, _reverse ? start - distance : start + distance, depth) is { } step)
                _ahead.Add(step with { HoldsStart = holdsStart && distance == 0 });
        }
    }

    private async ValueTask<int?> StartInAsync(Node node, CancellationToken cancellationToken)
    {
        if ((_reverse ? _bounds.Upper : _bounds.Lower) is not { } bound)
            return null;

        var place = await _tree.SearchAsync(node, bound, cancellationToken).ConfigureAwait(false);
        return place < 0 ? 2 * ~place : 2 * place + (_reverse ? 0 : 1);
    }
}
