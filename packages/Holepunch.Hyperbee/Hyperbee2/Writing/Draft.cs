using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>A version with a batch's changes. Nodes are copied as they change, so readers see nothing until the flush.</summary>
internal sealed class Draft(NodeReader reader, TreeNode root)
{
    // From the root down: each node, and the index of the child or key that the operation took.
    private readonly List<(TreeNode Node, int Index)> _path = [];

    public TreeNode Root { get; private set; } = root;

    public int Degree { get; } = root.Degree;

    /// <summary>The stored nodes that this version no longer has.</summary>
    public List<TreeNode> Replaced { get; } = [];

    /// <returns>False if the key had that value already.</returns>
    public async ValueTask<bool> PutAsync(Entry entry)
    {
        var isPresent = await SeekAsync(entry.Key).ConfigureAwait(false);
        if (isPresent && await HasSameValueAsync(_path[^1].Node.Keys[_path[^1].Index], entry).ConfigureAwait(false))
            return false;

        OwnPath();
        var (node, index) = _path[^1];
        if (isPresent)
        {
            node.Keys[index].IsSettled = true;
            node.Keys[index] = entry;
            return true;
        }

        node.Keys.Insert(index, entry);
        for (var level = _path.Count - 1; level >= 0 && _path[level].Node.Keys.Count >= 2 * Degree; level--)
            Split(level);
        return true;
    }

    /// <returns>False if the key was not there.</returns>
    public async ValueTask<bool> DeleteAsync(ReadOnlyMemory<byte> key)
    {
        if (!await SeekAsync(key).ConfigureAwait(false))
            return false;

        // A key in a branch gives its place to the one before it, which is in a leaf.
        var found = _path.Count - 1;
        while (_path[^1] is ({ IsLeaf: false } branch, var index))
        {
            var child = await reader.NodeAsync(branch.Children[index]).ConfigureAwait(false);
            _path.Add((child, child.IsLeaf ? child.Keys.Count - 1 : child.Keys.Count));
            TreeNode.RequireDepth(_path.Count);
        }

        if (_path[^1].Index < 0)
            throw Unbalanced();

        OwnPath();
        var (holder, place) = _path[found];
        holder.Keys[place].IsSettled = true;
        var taken = _path[^1].Node.Keys.RemoveAt(_path[^1].Index);
        if (!holder.IsLeaf)
            holder.Keys[place] = taken;

        for (var level = _path.Count - 1; level > 0 && _path[level].Node.Keys.Count < Degree - 1; level--)
            await RefillAsync(_path[level].Node, _path[level - 1].Node, _path[level - 1].Index).ConfigureAwait(false);
        if (Root is { IsLeaf: false, Keys.Count: 0 })
            Root = Root.Children[0].Draft!;
        return true;
    }

    public TreeNode OwnRoot() => Root = Own(Root);

    private static HolepunchException Unbalanced() => CompactReader.Malformed("the tree is not balanced");

    private async ValueTask<bool> SeekAsync(ReadOnlyMemory<byte> key)
    {
        _path.Clear();
        for (var node = Root; ; TreeNode.RequireDepth(_path.Count))
        {
            var index = await reader.SearchAsync(node, key).ConfigureAwait(false);
            _path.Add((node, index >= 0 ? index : ~index));
            if (index >= 0 || node.IsLeaf)
                return index >= 0;
            node = await reader.NodeAsync(node.Children[~index]).ConfigureAwait(false);
        }
    }

    private async ValueTask<bool> HasSameValueAsync(Entry present, Entry entry)
    {
        var (before, after) = (await reader.ValueAsync(present).ConfigureAwait(false), await reader.ValueAsync(entry).ConfigureAwait(false));
        return present.HasValue && before.Span.SequenceEqual(after.Span);
    }

    private void OwnPath()
    {
        _path[0] = (OwnRoot(), _path[0].Index);
        for (var level = 1; level < _path.Count; level++)
            _path[level] = (OwnChild(_path[level - 1].Node, _path[level - 1].Index, _path[level].Node), _path[level].Index);
    }

    private TreeNode Own(TreeNode node)
    {
        if (node.IsDraft)
            return node;
        Replaced.Add(node);
        return node.Copy();
    }

    private TreeNode OwnChild(TreeNode parent, int index, TreeNode child)
    {
        if (!child.IsDraft)
            parent.Children[index] = new() { Draft = child = Own(child) };
        return child;
    }

    private void Split(int level)
    {
        var node = _path[level].Node;
        var half = node.Keys.Count / 2;
        var upper = new TreeNode(node.Keys.CutAt(half), node.Children.CutAt(node.IsLeaf ? 0 : half), Degree);
        if (level == 0)
            Root = new(new([], []), new([new() { Draft = node }], []), Degree);

        var (parent, index) = level == 0 ? (Root, 0) : _path[level - 1];
        parent.Keys.Insert(index, node.Keys.RemoveAt(half - 1));
        parent.Children.Insert(index + 1, new() { Draft = upper });
    }

    /// <summary>Gives a node that has too few keys one from its neighbour, or joins the two if that has none to spare.</summary>
    private async ValueTask RefillAsync(TreeNode node, TreeNode parent, int index)
    {
        var other = index > 0 ? index - 1 : 1;
        var neighbour = OwnChild(parent, other, await reader.NodeAsync(parent.Children[other]).ConfigureAwait(false));
        if (neighbour.IsLeaf != node.IsLeaf)
            throw Unbalanced();

        var between = Math.Min(index, other);
        if (neighbour.Keys.Count < Degree)
        {
            var (left, right) = other < index ? (neighbour, node) : (node, neighbour);
            left.Keys.Append([parent.Keys.RemoveAt(between), .. right.Keys.Items]);
            left.Children.Append(right.Children.Items);
            parent.Children.RemoveAt(between + 1);
            return;
        }

        var isLeft = other < index;
        node.Keys.Insert(isLeft ? 0 : node.Keys.Count, parent.Keys[between]);
        parent.Keys[between] = neighbour.Keys.RemoveAt(isLeft ? neighbour.Keys.Count - 1 : 0);
        if (!node.IsLeaf)
            node.Children.Insert(isLeft ? 0 : node.Children.Count, neighbour.Children.RemoveAt(isLeft ? neighbour.Children.Count - 1 : 0));
    }
}
