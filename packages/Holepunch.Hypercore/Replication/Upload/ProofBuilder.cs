namespace Holepunch.Cores;

/// <summary>Collects the nodes that answer one request. Used under the core's lock.</summary>
internal sealed class ProofBuilder
{
    private readonly TreeStore _tree;
    private readonly TreeHead _head;
    private readonly RequestMessage _request;
    private List<TreeNode>? _path;
    private List<TreeNode>? _seekPath;
    private bool _incomplete;

    private ProofBuilder(TreeStore tree, TreeHead head, RequestMessage request) => (_tree, _head, _request) = (tree, head, request);

    /// <summary>The node that the request is about, if any, and how many siblings it wants.</summary>
    private (long Node, long Siblings)? Subject => _request.Block is var (block, siblings) ? (2 * block, siblings) : _request.Hash;

    /// <summary>The answer, or null if the request does not fit <paramref name="head"/> or needs nodes that are not here.</summary>
    public static DataMessage? Build(TreeStore tree, TreeHead head, RequestMessage request) =>
        request.Fork == head.Fork ? new ProofBuilder(tree, head, request).Build() : null;

    private DataMessage? Build()
    {
        var (start, length) = _request.Upgrade ?? (_head.Length, 0);
        var end = start + length;
        if (end > _head.Length || (_request.Upgrade is not null && length == 0) || (Subject is var (subject, _) && FlatTree.EndBlock(subject) > end))
            return null;

        // A subject that the asker's tree already spans needs only the siblings asked for.
        if (Subject is var (node, siblings) && FlatTree.EndBlock(node) <= start && !AddShortPath(node, siblings, end))
            return null;

        var upgrade = _request.Upgrade is null ? null : BuildUpgrade(start, end);
        return _incomplete || (Subject is not null && _path is null) ? null : new(_request.Id, _request.Fork)
        {
            Block = _request.Block is var (block, _) ? (block, [.. _path!]) : null,
            Hash = _request is { Block: null, Hash: var (hash, _) } ? (hash, [Get(hash), .. _path!]) : null,
            Seek = _seekPath is null ? null : (_request.Seek!.Value.Offset, [.. _seekPath]),
            Upgrade = upgrade,
        };
    }

    private bool AddShortPath(long node, long siblings, long length)
    {
        var top = node;
        for (var level = 0; level < siblings; level++)
        {
            top = FlatTree.Parent(top);
            if (FlatTree.EndBlock(top) > length)
                return false;
        }

        AddPath(node, top);
        return true;
    }

    // The subtree that holds the subject, or else the sought byte, is left for the asker to compute from its path.
    private UpgradeProof BuildUpgrade(long start, long end)
    {
        var nodes = new List<TreeNode>();
        foreach (var subtree in FlatTree.Cover(start, end))
        {
            if (_path is null && Subject is var (node, _) && FlatTree.Contains(subtree, node))
                AddPath(node, subtree);
            else if (Subject is not null || !TryAddSeekPath(subtree))
                nodes.Add(Get(subtree));
        }

        return new(start, end - start, [.. nodes], [.. FlatTree.Cover(end, _head.Length).Select(Get)], _head.Signature);
    }

    private void AddPath(long node, long top)
    {
        _incomplete |= _request.Block is null && !_tree.Contains(node);
        _path = [];
        for (; node != top; node = FlatTree.Parent(node))
        {
            if (!TryAddSeekPath(FlatTree.Sibling(node)))
                _path.Add(Get(FlatTree.Sibling(node)));
        }
    }

    private bool TryAddSeekPath(long subtree)
    {
        if (_request.Seek is not var (offset, padding) || padding > byte.MaxValue
            || _tree.Locate(_head.Roots, offset, (int)padding) is not var (node, _) || node == subtree || !FlatTree.Contains(subtree, node))
        {
            return false;
        }

        _seekPath = [Get(node)];
        for (; node != subtree; node = FlatTree.Parent(node))
            _seekPath.Add(Get(FlatTree.Sibling(node)));
        return true;
    }

    private TreeNode Get(long index)
    {
        _incomplete |= !_tree.TryGet(index, out var node);
        return node;
    }
}
