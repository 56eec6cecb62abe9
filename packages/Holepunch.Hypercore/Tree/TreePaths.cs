namespace Holepunch.Cores;

internal enum ProofResult
{
    Proven,

    /// <summary>The path ends below every known node, so it shows nothing either way.</summary>
    TooShort,
    Forged,
}

/// <summary>Walks up and down a core's tree.</summary>
internal static class TreePaths
{
    /// <summary>Hashes up from <paramref name="node"/> until it meets a known node, and stores the path if they agree.</summary>
    public static ProofResult Verify(this TreeStore tree, TreeNode node, ReadOnlySpan<TreeNode> siblings)
    {
        var path = new List<TreeNode>();
        TreeNode known;
        for (var level = 0; !tree.TryGet(node.Index, out known); level++)
        {
            if (level == siblings.Length)
                return ProofResult.TooShort;
            if (siblings[level].Index != FlatTree.Sibling(node.Index))
                return ProofResult.Forged;

            path.Add(node);
            path.Add(siblings[level]);
            node = TreeNode.Join(node, siblings[level]);
        }

        if (known != node)
            return ProofResult.Forged;

        tree.Add(path);
        return ProofResult.Proven;
    }

    /// <summary>The lowest known node at or above a block, which must lie within the tree.</summary>
    public static long KnownAncestor(this TreeStore tree, long block, long length)
    {
        var node = 2 * block;
        while (FlatTree.EndBlock(FlatTree.Parent(node)) <= length && !tree.Contains(node))
            node = FlatTree.Parent(node);
        return node;
    }

    /// <summary>
    /// The lowest known node over a byte, and the byte's offset within it. Each block counts for
    /// <paramref name="padding"/> bytes less than its size. Null if the byte is beyond the roots.
    /// </summary>
    public static (long Node, long Offset)? Locate(this TreeStore tree, ReadOnlySpan<TreeNode> roots, long offset, int padding)
    {
        foreach (var root in roots)
        {
            if (offset >= SizeOf(root))
            {
                offset -= SizeOf(root);
                continue;
            }

            var node = root.Index;
            while (FlatTree.Depth(node) > 0 && tree.TryGet(FlatTree.LeftChild(node), out var left))
                (node, offset) = offset < SizeOf(left) ? (left.Index, offset) : (FlatTree.Sibling(left.Index), offset - SizeOf(left));
            return (node, offset);
        }

        return null;

        long SizeOf(TreeNode node) => node.Size - ((long)padding << FlatTree.Depth(node.Index));
    }
}
