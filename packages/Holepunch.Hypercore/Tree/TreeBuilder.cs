using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>Grows a tree to the right, from new leaves or from whole subtrees that a peer supplied.</summary>
internal sealed class TreeBuilder(TreeHead start)
{
    private readonly List<TreeNode> _roots = [.. start.Roots];

    public long Length { get; private set; } = start.Length;

    public long ByteLength { get; private set; } = start.ByteLength;

    /// <summary>Every node that was added or computed.</summary>
    public List<TreeNode> NewNodes { get; } = [];

    public void AddLeaf(in TreeNode leaf) => Add(leaf with { Index = 2 * Length });

    /// <summary>Adds untrusted subtrees, or returns false if they do not continue the tree.</summary>
    public bool TryAddSubtrees(ReadOnlySpan<TreeNode> subtrees)
    {
        for (var i = 0; i < subtrees.Length; i++)
        {
            if (FlatTree.FirstBlock(subtrees[i].Index) != Length || ByteLength + subtrees[i].Size > Compact.MaxValue)
                return false;

            Add(subtrees[i]);
            // A parent's hash fixes only the sum of its children's sizes, so two supplied siblings could lie about the split.
            if (i > 0 && subtrees[i - 1].Index == FlatTree.Sibling(subtrees[i].Index))
            {
                NewNodes.Remove(subtrees[i - 1]);
                NewNodes.Remove(subtrees[i]);
            }
        }

        return true;
    }

    public TreeHead ToHead(long fork, byte[] signature) => new(fork, [.. _roots], signature);

    private void Add(TreeNode node)
    {
        Length = FlatTree.EndBlock(node.Index);
        ByteLength += node.Size;
        NewNodes.Add(node);
        while (_roots.Count > 0 && _roots[^1].Index == FlatTree.Sibling(node.Index))
        {
            node = TreeNode.Join(_roots[^1], node);
            _roots.RemoveAt(_roots.Count - 1);
            NewNodes.Add(node);
        }

        _roots.Add(node);
    }
}
