namespace Holepunch.Cores;

/// <summary>Tells a peer that lies from one that honestly holds another signed history. Owned by the core's lock.</summary>
internal sealed class ConflictDetector(CoreLog log)
{
    /// <summary>Asks a peer whose proof failed to prove a length that both of us have; returns false if there is none.</summary>
    public bool TryChallenge(Peer peer)
    {
        if (peer.WasChallenged || peer.State is not { } state || state.Fork != log.Head.Fork || Math.Min(state.Length, log.Head.Length) is not (> 0 and var length))
            return false;

        peer.HeadRequest = null;
        peer.Link.Send(new RequestMessage(peer.ChallengeId = peer.NextRequestId(), state.Fork) { Upgrade = (0, length) });
        return true;
    }

    /// <summary>A conflict, if the writer signed this proof and one of its nodes differs from ours.</summary>
    public CoreConflict? Examine(Peer peer, DataMessage? data)
    {
        if (data is not { Upgrade: { } upgrade } || data.Fork != log.Head.Fork || log.IsRewinding)
            return null;

        var builder = new TreeBuilder(TreeHead.Empty);
        if (!builder.TryAddSubtrees([.. upgrade.Nodes, .. upgrade.AdditionalNodes]) || !log.Identity.Verify(builder.ToHead(data.Fork, upgrade.Signature)))
            return null;

        return upgrade.Nodes.Concat(builder.NewNodes)
            .Where(theirs => FlatTree.EndBlock(theirs.Index) <= log.Head.Length && log.Tree.TryGet(theirs.Index, out var ours) && ours.Hash != theirs.Hash)
            .Select(theirs => new CoreConflict(FlatTree.EndBlock(theirs.Index), data.Fork, peer.Link.RemotePublicKey))
            .FirstOrDefault();
    }
}
