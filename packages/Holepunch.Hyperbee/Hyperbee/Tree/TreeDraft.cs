using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>
/// A tree with changes that are not appended yet. Which nodes a block carries, and in what order, is part of the format:
/// the same operations must give the same bytes as in JavaScript. Owned by the holder of the core's lock.
/// </summary>
internal sealed class TreeDraft(TreeSource source) : TreeReader(source)
{
    private readonly List<(Block Block, List<Link> Nodes)> _pending = [];
    private Link? _root;

    public override long Version => Source.Version + _pending.Count;

    public override Link? Root => _root ??= base.Root;

    public override ValueTask<Block> BlockAsync(long seq, CancellationToken cancellationToken) =>
        seq >= Source.Version ? new(_pending[(int)(seq - Source.Version)].Block) : base.BlockAsync(seq, cancellationToken);

    public async ValueTask<bool> PutAsync(ReadOnlyMemory<byte> key, ReadOnlyMemory<byte>? value, Func<Block?, bool>? condition, CancellationToken cancellationToken)
    {
        var path = await DescendAsync(key, cancellationToken).ConfigureAwait(false);
        // Even a put that its condition refuses marks the branches, which the batch's next block then carries.
        foreach (var (branch, _) in path)
            branch.IsChanged |= !branch.IsLeaf;
        if (!await AllowsAsync(condition, path[^1], cancellationToken).ConfigureAwait(false))
            return false;

        var (node, place) = path[^1];
        node.IsChanged = true;
        if (place >= 0)
            node.Keys[place] = Version;
        else
            node.Keys.Insert(~place, Version);
        Record(key, value, Balance.AfterInsertion(path));
        return true;
    }

    public async ValueTask<bool> DeleteAsync(ReadOnlyMemory<byte> key, Func<Block?, bool>? condition, CancellationToken cancellationToken)
    {
        var path = await DescendAsync(key, cancellationToken).ConfigureAwait(false);
        var (node, place) = path[^1];
        if (place < 0 || !await AllowsAsync(condition, path[^1], cancellationToken).ConfigureAwait(false))
            return false;

        if (node.IsLeaf)
            node.Keys.RemoveAt(place);
        else
            await PromoteNeighbourAsync(path, cancellationToken).ConfigureAwait(false);
        foreach (var (visited, _) in path)
            visited.IsChanged = true;
        Record(key, null, await Balance.AfterRemovalAsync(this, path, cancellationToken).ConfigureAwait(false));
        return true;
    }

    /// <summary>The draft's own copy of a node.</summary>
    public async ValueTask<Node> EditAsync(Link link, int depth, CancellationToken cancellationToken) =>
        link.Draft ??= (await NodeAsync(link, depth, cancellationToken).ConfigureAwait(false)).Copy();

    /// <summary>Encodes the blocks. Each keeps only the nodes that no later one took over, and fills the gaps from its end.</summary>
    public List<ReadOnlyMemory<byte>> Encode()
    {
        using CompactWriter outer = new(), inner = new();
        var blocks = new List<ReadOnlyMemory<byte>>(_pending.Count + 1);
        foreach (var (block, nodes) in _pending)
        {
            for (var place = 0; place < nodes.Count; place++)
            {
                while (place < nodes.Count && nodes[place].Seq != block.Seq)
                {
                    nodes[place] = nodes[^1];
                    nodes.RemoveAt(nodes.Count - 1);
                }

                if (place < nodes.Count)
                    nodes[place].Offset = place;
            }

            blocks.Add(block.Encode(nodes, outer, inner));
        }

        return blocks;
    }

    private static void Gather(Link link, long seq, List<Link> nodes)
    {
        (link.Seq, link.Offset, link.Draft!.IsChanged) = (seq, nodes.Count, false);
        nodes.Add(link);
        foreach (var child in link.Draft.Children)
        {
            if (child.Draft is { IsChanged: true })
                Gather(child, seq, nodes);
        }
    }

    /// <summary>The nodes from the root to the key or to its leaf, each with the result of searching it.</summary>
    private async ValueTask<List<PathStep>> DescendAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken)
    {
        var path = new List<PathStep>(8);
        var node = Root is { } root ? await EditAsync(root, 0, cancellationToken).ConfigureAwait(false) : new([], []);
        while (true)
        {
            var place = await SearchAsync(node, key, cancellationToken).ConfigureAwait(false);
            path.Add(new(node, place));
            if (place >= 0 || node.IsLeaf)
                return path;
            node = await EditAsync(node.Children[~place], path.Count, cancellationToken).ConfigureAwait(false);
        }
    }

    private async ValueTask<bool> AllowsAsync(Func<Block?, bool>? condition, PathStep end, CancellationToken cancellationToken) =>
        condition is null || condition(end.Place < 0 ? null : await BlockAsync(end.Node.Keys[end.Place], cancellationToken).ConfigureAwait(false));

    /// <summary>Replaces a branch's key with the next one if that comes from a fuller leaf, else with the previous one.</summary>
    private async ValueTask PromoteNeighbourAsync(List<PathStep> path, CancellationToken cancellationToken)
    {
        var (branch, place) = path[^1];
        var before = await FollowEdgeAsync(branch.Children[place], path.Count, isLast: true, cancellationToken).ConfigureAwait(false);
        var after = await FollowEdgeAsync(branch.Children[place + 1], path.Count, isLast: false, cancellationToken).ConfigureAwait(false);
        var takesNext = after[^1].Node.Keys.Count > before[^1].Node.Keys.Count;
        path[^1] = new(branch, ~(takesNext ? place + 1 : place));
        path.AddRange(takesNext ? after : before);
        var donor = path[^1].Node.Keys;
        branch.Keys[place] = Balance.Take(donor, takesNext ? 0 : donor.Count - 1);
    }

    private async ValueTask<List<PathStep>> FollowEdgeAsync(Link link, int depth, bool isLast, CancellationToken cancellationToken)
    {
        var edge = new List<PathStep>();
        while (true)
        {
            var node = await EditAsync(link, depth + edge.Count, cancellationToken).ConfigureAwait(false);
            var place = isLast ? node.Keys.Count : 0;
            edge.Add(new(node, ~place));
            if (node.IsLeaf)
                return edge;
            link = node.Children[place];
        }
    }

    private void Record(ReadOnlyMemory<byte> key, ReadOnlyMemory<byte>? value, Node root)
    {
        _root?.Seq = Balance.Dropped;
        _root = new(0, 0) { Draft = root };
        var nodes = new List<Link>(8);
        Gather(_root, Version, nodes);
        _pending.Add((new(Version, key, value), nodes));
    }
}
