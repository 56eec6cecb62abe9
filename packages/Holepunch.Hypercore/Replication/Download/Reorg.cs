namespace Holepunch.Cores;

/// <summary>Finds how much of our history a writer's new fork keeps, so that only the rest is dropped.</summary>
internal sealed class Reorg
{
    private readonly TreeStore _tree;
    private readonly CoreIdentity _identity;
    private readonly TreeHead _target;
    private readonly List<TreeNode> _nodes;
    private long _shared;

    /// <param name="log">The core as it is.</param>
    /// <param name="identity">What verified <paramref name="target"/>.</param>
    /// <param name="target">The new fork's head.</param>
    /// <param name="nodes">The verified nodes that came with it.</param>
    public Reorg(CoreLog log, CoreIdentity identity, TreeHead target, List<TreeNode> nodes)
    {
        (_tree, From, _identity, _target, _nodes) = (log.Tree, log.Head, identity, target, nodes);
        foreach (var root in target.Roots)
        {
            if (!KeepIfShared(root))
            {
                Suspect = root;
                break;
            }
        }
    }

    /// <summary>Our head when this began; the search is void once that has moved.</summary>
    public TreeHead From { get; }

    public long Fork => _target.Fork;

    /// <summary>The new fork's node beneath which the histories part.</summary>
    public TreeNode? Suspect { get; private set; }

    /// <summary>Whether we know nothing beneath the suspect that could be kept.</summary>
    public bool IsSettled => Suspect is not { Index: var node } || FlatTree.Depth(node) == 0 || _shared >= From.Length
        || (FlatTree.EndBlock(node) <= From.Length && !_tree.Contains(FlatTree.LeftChild(node)));

    public UpgradeChange ToChange() => new(_identity, _target, _nodes, _shared);

    /// <summary>Descends along a path from a leaf up to the suspect; returns false if the path does not lead there.</summary>
    public bool Narrow(TreeNode[] path)
    {
        if (path.Length < 2)
            return false;

        var pairs = new Stack<(TreeNode Left, TreeNode Right)>();
        var node = path[0];
        foreach (var sibling in path.Skip(1))
        {
            if (sibling.Index != FlatTree.Sibling(node.Index))
                return false;
            pairs.Push(node.Index < sibling.Index ? (node, sibling) : (sibling, node));
            node = TreeNode.Join(node, sibling);
        }

        if (node != Suspect)
            return false;

        while (pairs.TryPop(out var pair) && FlatTree.Parent(pair.Left.Index) == Suspect.Value.Index)
        {
            var leftIsShared = KeepIfShared(pair.Left);
            // The sizes in the lowest pair are only as good as the peer's word, unless we know one of them.
            if (leftIsShared || pairs.Count > 0)
                _nodes.AddRange(pair.Left, pair.Right);
            Suspect = leftIsShared ? pair.Right : pair.Left;
        }

        return true;
    }

    private bool KeepIfShared(TreeNode node)
    {
        if (FlatTree.EndBlock(node.Index) > From.Length || !_tree.TryGet(node.Index, out var ours) || ours != node)
            return false;

        _shared = FlatTree.EndBlock(node.Index);
        return true;
    }
}
