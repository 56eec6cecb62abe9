namespace Holepunch.Cores;

/// <summary>The blocks of a branch, ready to become part of its core.</summary>
/// <param name="core">The core.</param>
/// <param name="start">The tree that the branch grew from.</param>
/// <param name="nodes">All nodes of the branch beyond that.</param>
/// <param name="blocks">Its blocks from there, up to the length to commit.</param>
/// <param name="signatures">A quorum's signatures; null to sign with the core's key pair.</param>
internal sealed class Proposal(SharedCore core, TreeHead start, List<TreeNode> nodes, List<ReadOnlyMemory<byte>> blocks, IReadOnlyList<PartialSignature>? signatures)
{
    private readonly Dictionary<long, TreeNode> _nodes = start.Roots.Concat(nodes).ToDictionary(node => node.Index);
    private TreeHead? _signed;

    public SharedCore Core => core;

    public long Length => start.Length + blocks.Count;

    /// <summary>Signs the new head, or returns false if the core is no longer a prefix of the branch.</summary>
    public bool TrySign(CoreIdentity identity, TreeHead current)
    {
        if (current.Length < start.Length || current.Length > Length || !RootsAt(current.Length).SequenceEqual(current.Roots))
            return false;

        _signed = current.Length == Length ? null : identity.Sign(new(core.Log.ForkToContinue(current), RootsAt(Length), []), signatures, index => _nodes.TryGetValue(index, out var node) ? node : null);
        return true;
    }

    public void Stage(Commit commit)
    {
        commit.Tree.Add(nodes.FindAll(node => FlatTree.EndBlock(node.Index) <= Length));
        for (var index = core.Log.Blocks.NextAbsent(start.Length); index < Length; index = core.Log.Blocks.NextAbsent(index + 1))
            commit.PutBlock(index, blocks[(int)(index - start.Length)]);
        if (_signed is not null)
            commit.Introduce(_signed);
    }

    private TreeNode[] RootsAt(long length) => [.. FlatTree.Cover(0, length).Select(index => _nodes[index])];
}
