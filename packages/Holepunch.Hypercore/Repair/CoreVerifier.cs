namespace Holepunch.Cores;

/// <summary>
/// Checks all that a core stores against its signature, from the roots down, and mends what it can. The core stays in
/// use meanwhile, so each finding is checked again in the commit that acts on it.
/// </summary>
internal sealed class CoreVerifier
{
    private readonly SharedCore _core;
    private readonly TreeHead _head;
    private readonly Stack<TreeNode> _proven;
    private readonly List<CoreDamage> _found = [];

    private CoreVerifier(SharedCore core, TreeHead head) => (_core, _head, _proven) = (core, head, new(Enumerable.Reverse(head.Roots)));

    private CoreLog Log => _core.Log;

    private bool IsSameFork => Log.Head.Fork == _head.Fork;

    public static async Task<IReadOnlyList<CoreDamage>> RunAsync(CoreSession session, CancellationToken cancellationToken)
    {
        while (true)
        {
            var verifier = Start(session.Core);
            if (verifier._head is { Length: > 0 } head && !session.Core.Log.Identity.Verify(head))
                return [new(DamageKind.Head, 0, head.Length)];

            while (verifier.IsSameFork && verifier._proven.TryPop(out var node))
            {
                cancellationToken.ThrowIfCancellationRequested();
                session.ThrowIfClosed();
                await (FlatTree.Depth(node.Index) == 0 ? verifier.CheckBlockAsync(node) : verifier.CheckChildrenAsync(node)).ConfigureAwait(false);
            }

            await verifier.SaveRebuiltPagesAsync().ConfigureAwait(false);
            if (verifier.IsSameFork)
                return verifier._found;
        }
    }

    private static CoreVerifier Start(SharedCore core)
    {
        lock (core.Gate)
        {
            // The cache would hide what has happened to the stored pages since they were read.
            core.Log.Tree.Trim();
            core.Log.Tree.RootsAt(core.Log.Head.Length);
            return new(core, core.Log.Head);
        }
    }

    private async Task CheckBlockAsync(TreeNode leaf)
    {
        var index = leaf.Index / 2;
        var state = Log.Storage.Examine(index, leaf);
        lock (_core.Gate)
        {
            if (state == (Log.Blocks.Contains(index) ? BlockState.Sound : BlockState.Absent))
                return;
        }

        if (await _core.WriteAsync(ChangeEffects.Alone, commit => IsSameFork && Reconcile(commit, leaf) ? 1 : 0).ConfigureAwait(false) > 0)
        {
            Report(DamageKind.Blocks, index, index + 1);
            _core.FetchAgain(index, index + 1);
        }
    }

    /// <summary>Makes a block count as stored exactly if it is sound, and returns whether it is damaged.</summary>
    private bool Reconcile(Commit commit, TreeNode leaf)
    {
        var index = leaf.Index / 2;
        var (state, isStored) = (Log.Storage.Examine(index, leaf), Log.Blocks.Contains(index));
        // One that was set aside can be whole again, as when a missing data file is put back.
        if (state == BlockState.Sound && !isStored)
            commit.Added.Add((index, index + 1));
        else if (state != BlockState.Sound && isStored)
            commit.SetAside(index, index + 1);
        return state == BlockState.Damaged || commit.Removed.Count > 0;
    }

    private async Task CheckChildrenAsync(TreeNode parent)
    {
        lock (_core.Gate)
        {
            if (TryDescend(parent))
                return;
        }

        List<(long Start, long End)> dropped = [];
        await _core.WriteAsync(ChangeEffects.Rewinds, commit =>
        {
            Mend(commit, parent);
            return (dropped = commit.Removed).Count;
        }).ConfigureAwait(false);
        dropped.ForEach(run => _core.FetchAgain(run.Start, run.End));
    }

    /// <summary>Takes on a node's children if they hash to it; returns false if they do not, or blocks beneath lack them.</summary>
    private bool TryDescend(TreeNode parent)
    {
        var leftIndex = FlatTree.LeftChild(parent.Index);
        var (left, right) = (Log.Tree.Find(leftIndex), Log.Tree.Find(FlatTree.Sibling(leftIndex)));
        return TryProve(parent, left, right) || (left is null && right is null && Log.Blocks.NextPresent(FlatTree.FirstBlock(parent.Index)) >= FlatTree.EndBlock(parent.Index));
    }

    private bool TryProve(TreeNode parent, TreeNode? left, TreeNode? right)
    {
        if (left is null || right is null || TreeNode.Join(left.Value, right.Value) != parent)
            return false;

        _proven.Push(right.Value);
        _proven.Push(left.Value);
        return true;
    }

    private void Mend(Commit commit, TreeNode parent)
    {
        if (!IsSameFork || TryDescend(parent))
            return;

        var (start, end, leftIndex) = (FlatTree.FirstBlock(parent.Index), FlatTree.EndBlock(parent.Index), FlatTree.LeftChild(parent.Index));
        foreach (var (left, right) in Candidates(leftIndex).SelectMany(_ => Candidates(FlatTree.Sibling(leftIndex)), (left, right) => (left, right)))
        {
            if (TryProve(parent, left, right))
            {
                Log.Tree.Add([left, right]);
                Report(DamageKind.RebuiltTree, start, end);
                return;
            }
        }

        // A writer may hold the only copy, which is worth more readable than fetchable.
        if (Log.Identity.KeyPair is null)
            DropBeneath(commit, parent.Index);
        Report(DamageKind.LostTree, start, end);
    }

    private IEnumerable<TreeNode> Candidates(long index) => new[] { Log.Tree.Find(index), Log.Tree.Derive(index) }.OfType<TreeNode>();

    /// <summary>Peers send a block's proof only up to the first node that we have, so none may stay without its path.</summary>
    private void DropBeneath(Commit commit, long top)
    {
        Log.Tree.RemoveBeneath(top, Log.Blocks);
        foreach (var (start, end) in Log.Blocks.Runs(FlatTree.FirstBlock(top), FlatTree.EndBlock(top)))
            commit.SetAside(start, end);
    }

    private async Task SaveRebuiltPagesAsync()
    {
        lock (_core.Gate)
        {
            if (!Log.Tree.HasRebuiltPages)
                return;
        }

        await _core.WriteAsync(ChangeEffects.Alone, _ =>
        {
            foreach (var top in Log.Tree.SaveRebuiltPages())
            {
                var (start, end) = (FlatTree.FirstBlock(top), Math.Min(FlatTree.EndBlock(top), _head.Length));
                if (start < end && !_found.Exists(damage => damage.Kind == DamageKind.LostTree && damage.Start < end && start < damage.End))
                    Report(DamageKind.RebuiltTree, start, end);
            }

            return 0;
        }).ConfigureAwait(false);
    }

    private void Report(DamageKind kind, long start, long end)
    {
        if (_found is [.., var last] && last.Kind == kind && start >= last.Start && start <= last.End)
            _found[^1] = last with { End = Math.Max(last.End, end) };
        else
            _found.Add(new(kind, start, end));
    }
}
