using System.Runtime.InteropServices;
using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>
/// A tree with changes that are not appended yet. Which nodes a block carries, and in what order, is part of the format:
/// the same operations must give the same bytes as in JavaScript. Owned by the holder of the core's lock.
/// </summary>
internal sealed class TreeDraft(TreeSource source) : TreeReader(source)
{
    // Each pending block has a run of the placements.
    private readonly List<(Block Block, Range Nodes)> _pending = [];
    private readonly List<Placement> _placements = [];
    private readonly List<(Node Stored, Placement Copy)> _copies = [];

    // From the root to where the present change happens.
    private readonly List<PathStep> _path = [];
    private Link? _root;

    public override long Version => Source.Version + _pending.Count;

    public override Link? Root => _root ?? base.Root;

    public override ValueTask<Block> BlockAsync(long seq, CancellationToken cancellationToken) =>
        seq >= Source.Version ? new(_pending[(int)(seq - Source.Version)].Block) : base.BlockAsync(seq, cancellationToken);

    /// <summary>Keeps the key and the value, which must not change afterwards.</summary>
    public async ValueTask<bool> PutAsync(byte[] key, ReadOnlyMemory<byte>? value, Func<Block?, bool>? condition, CancellationToken cancellationToken)
    {
        var (node, place) = await DescendAsync(key, cancellationToken).ConfigureAwait(false);
        // Even a put that its condition refuses marks the branches, which the batch's next block then carries.
        foreach (var (branch, _) in _path)
            branch.IsChanged |= !branch.IsLeaf;
        if (condition is not null && !condition(await BlockAtAsync(node, place, cancellationToken).ConfigureAwait(false)))
            return false;

        node.IsChanged = true;
        if (place >= 0)
            node.Keys[place] = new(Version, key, value);
        else
            node.Keys = node.Keys.With(~place, new(Version, key, value));
        Record(key, value, Balance.AfterInsertion(_path));
        return true;
    }

    public async ValueTask<bool> DeleteAsync(ReadOnlyMemory<byte> key, Func<Block?, bool>? condition, CancellationToken cancellationToken)
    {
        var (node, place) = await DescendAsync(key, cancellationToken).ConfigureAwait(false);
        if (place < 0 || (condition is not null && !condition(await BlockAtAsync(node, place, cancellationToken).ConfigureAwait(false))))
            return false;

        if (node.IsLeaf)
            Balance.TakeKey(node, place);
        else
            await PromoteNeighbourAsync(cancellationToken).ConfigureAwait(false);
        foreach (var (visited, _) in _path)
            visited.IsChanged = true;
        Record(key, null, await Balance.AfterRemovalAsync(this, _path, cancellationToken).ConfigureAwait(false));
        return true;
    }

    /// <summary>The draft's own copy of a child of one of its nodes.</summary>
    public ValueTask<Node> EditChildAsync(Node parent, int place, int depth, CancellationToken cancellationToken) =>
        parent.Children[place].Draft is { } draft ? new(draft) : CopyChildAsync(parent, place, depth, cancellationToken);

    /// <summary>Encodes the blocks. Each keeps only the nodes that no later one took over, and fills the gaps from its end.</summary>
    public List<ReadOnlyMemory<byte>> Encode()
    {
        using CompactWriter outer = new(), inner = new();
        var blocks = new List<ReadOnlyMemory<byte>>(_pending.Count + 1);
        foreach (var (block, run) in _pending)
        {
            var nodes = CollectionsMarshal.AsSpan(_placements)[run];
            for (var place = 0; place < nodes.Length; place++)
            {
                while (place < nodes.Length && nodes[place].Seq != block.Seq)
                {
                    nodes[place] = nodes[^1];
                    nodes = nodes[..^1];
                }

                if (place < nodes.Length)
                    nodes[place].Offset = place;
            }

            blocks.Add(block.Encode(nodes, outer, inner));
        }

        return blocks;
    }

    /// <summary>Once the blocks are appended, caches the draft's nodes instead of those that they replace.</summary>
    public void Publish()
    {
        foreach (var (stored, copy) in _copies)
        {
            if (copy.Seq != stored.At.Seq)
                Source.Cache.RemoveNode(stored);
        }

        if (_root?.Placement is { } root)
            Publish(root);
    }

    private void Publish(Placement placement)
    {
        if (placement.Seq < Source.Version)
            return;

        foreach (ref var child in placement.Node.Children.AsSpan())
        {
            if (child.Placement is not { } below)
                continue;
            Publish(below);
            child = new(below.Seq, below.Offset);
        }

        Remember(placement.Node, new(placement));
    }

    /// <summary>Notes the nodes from the root to the key or to its leaf, each with the result of searching it, and returns the last.</summary>
    private async ValueTask<PathStep> DescendAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken)
    {
        if (Root is { Placement: null } stored)
            _root = Copy(await NodeAsync(stored, 0, cancellationToken).ConfigureAwait(false));

        _path.Clear();
        var node = _root?.Draft ?? new([], []);
        while (true)
        {
            var place = await SearchAsync(node, key, cancellationToken).ConfigureAwait(false);
            _path.Add(new(node, place));
            if (place >= 0 || node.IsLeaf)
                return _path[^1];
            node = await EditChildAsync(node, ~place, _path.Count, cancellationToken).ConfigureAwait(false);
        }
    }

    private async ValueTask<Node> CopyChildAsync(Node parent, int place, int depth, CancellationToken cancellationToken)
    {
        var copy = Copy(await NodeAsync(parent.Children[place], depth, cancellationToken).ConfigureAwait(false));
        parent.Children[place] = copy;
        return copy.Draft!;
    }

    private Link Copy(Node stored)
    {
        var copy = new Placement(stored.Copy(), stored.At.Seq, stored.At.Offset);
        _copies.Add((stored, copy));
        return new(copy);
    }

    private async ValueTask<Block?> BlockAtAsync(Node node, int place, CancellationToken cancellationToken) =>
        place < 0 ? null : await EntryAsync(node.Keys[place], cancellationToken).ConfigureAwait(false);

    /// <summary>Replaces a branch's key with the next one if that comes from a fuller leaf, else with the previous one.</summary>
    private async ValueTask PromoteNeighbourAsync(CancellationToken cancellationToken)
    {
        var (branch, place) = _path[^1];
        var before = await FollowEdgeAsync(branch, place, isLast: true, cancellationToken).ConfigureAwait(false);
        var after = await FollowEdgeAsync(branch, place + 1, isLast: false, cancellationToken).ConfigureAwait(false);
        var takesNext = after[^1].Node.Keys.Length > before[^1].Node.Keys.Length;
        _path[^1] = new(branch, ~(takesNext ? place + 1 : place));
        _path.AddRange(takesNext ? after : before);
        branch.Keys[place] = Balance.TakeKey(_path[^1].Node, takesNext ? 0 : ^1);
    }

    private async ValueTask<List<PathStep>> FollowEdgeAsync(Node node, int place, bool isLast, CancellationToken cancellationToken)
    {
        var edge = new List<PathStep>();
        while (!node.IsLeaf)
        {
            node = await EditChildAsync(node, place, _path.Count + edge.Count, cancellationToken).ConfigureAwait(false);
            place = isLast ? node.Keys.Length : 0;
            edge.Add(new(node, ~place));
        }

        return edge;
    }

    private void Record(ReadOnlyMemory<byte> key, ReadOnlyMemory<byte>? value, Node root)
    {
        var (first, placement) = (_placements.Count, new Placement(root));
        _root?.Placement!.Seq = Balance.Dropped;
        _root = new(placement);
        Gather(placement, first);
        _pending.Add((new(key, value) { At = new(Source.Fork, Version) }, first.._placements.Count));
    }

    private void Gather(Placement placement, int first)
    {
        (placement.Seq, placement.Offset, placement.Node.IsChanged) = (Version, _placements.Count - first, false);
        _placements.Add(placement);
        foreach (var child in placement.Node.Children)
        {
            if (child.Placement is { Node.IsChanged: true } changed)
                Gather(changed, first);
        }
    }
}
