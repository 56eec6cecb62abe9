using Holepunch.Storage;

namespace Holepunch.Cores;

/// <param name="Id">The request's id.</param>
/// <param name="Fork">The fork that was asked about.</param>
/// <param name="From">Our head when we asked.</param>
/// <param name="SentAt">When we asked.</param>
internal sealed record HeadRequest(long Id, long Fork, TreeHead From, TimeSpan SentAt)
{
    public bool IsOverdue { get; set; }
}

/// <summary>Follows the writer: gets longer lengths and newer forks from peers, and checks their signatures. Owned by the core's lock.</summary>
internal sealed class HeadFetcher(CoreLog log, List<Peer> peers)
{
    /// <summary>Set while storage refuses writes, so that peers are not asked again and again.</summary>
    public bool IsHalted { get; set; }

    public bool AllowsForks { get; set; } = true;

    /// <summary>Whether some peer is being asked. One at a time is enough, until it is overdue.</summary>
    public bool IsAsking => peers.Exists(peer => peer.HeadRequest is { IsOverdue: false });

    /// <summary>Whether a peer may yet bring a newer head.</summary>
    public bool Awaits(Peer peer) => peer.State is not { } state || (IsAhead(peer, state) && (CanProve(state) || state.AckedLength != log.Head.Length));

    public void Advance(Peer peer, TimeSpan now)
    {
        if (peer.State is not { } state || !IsAhead(peer, state) || !CanProve(state) || peer.HeadRequest is not null || log.IsHeadMoving || IsAsking)
            return;

        if (peer.Reorg is { } reorg && (reorg.Fork != state.Fork || !ReferenceEquals(reorg.From, log.Head)))
            peer.Reorg = null;

        var start = state.Fork == log.Head.Fork ? log.Head.Length : 0;
        var request = new RequestMessage(peer.NextRequestId(), state.Fork);
        if (peer.Reorg?.Suspect is not { } suspect)
            request = request with { Upgrade = (start, state.Length - start), Manifest = state.HasManifest && log.Identity.Manifest is null };
        else if (BlockBeneath(peer, suspect.Index) is { } block)
            request = request with { Hash = (2 * block, FlatTree.Depth(suspect.Index)) };
        else
            return;

        peer.HeadRequest = new(request.Id, state.Fork, log.Head, now);
        peer.Link.Send(request);
    }

    /// <summary>Handles the answer to <see cref="Peer.HeadRequest"/>, or its refusal; returns false if the peer sent a forgery.</summary>
    public bool Accept(Peer peer, DataMessage? data)
    {
        var request = peer.HeadRequest!;
        peer.HeadRequest = null;
        if (!ReferenceEquals(request.From, log.Head) || log.IsHeadMoving)
            return true;

        if (data is { Hash: var (_, path) } && data.Fork == request.Fork && peer.Reorg is { } reorg)
            return reorg.Narrow(path) && Pursue(peer, reorg);
        if (data is { Upgrade: { } upgrade } && data.Fork == request.Fork)
            return AcceptUpgrade(peer, data, upgrade);

        // A refusal that crossed news of another fork says nothing about that fork.
        peer.DeclinedUpgrade = peer.State?.Fork == request.Fork;
        return true;
    }

    public void MarkOverdue(TimeSpan cutoff)
    {
        foreach (var peer in peers)
        {
            if (peer.HeadRequest is { } request && request.SentAt <= cutoff)
                request.IsOverdue = true;
        }
    }

    private bool IsAhead(Peer peer, SyncMessage state) =>
        !IsHalted && !peer.DeclinedUpgrade && state is { Uploading: true, Length: > 0 and < ICoreStorage.BlockLimit }
        && (state.Fork == log.Head.Fork ? state.Length > log.Head.Length : state.Fork > log.Head.Fork && (AllowsForks || log.Head.Length == 0));

    // Any peer can prove its length from zero. From elsewhere it needs nodes that a sparse peer may lack.
    private bool CanProve(SyncMessage state) =>
        state.Fork != log.Head.Fork || log.Head.Length == 0 || (state.CanUpgrade && state.AckedLength == log.Head.Length);

    private long? BlockBeneath(Peer peer, long node)
    {
        var (start, end) = (FlatTree.FirstBlock(node), FlatTree.EndBlock(node));
        peer.AskAbout(start, end);
        // Writers mostly truncate near the end, where a path tells the most.
        var late = peer.Has.NextPresent(Math.Min(end, log.Head.Length) - 1);
        var block = late < end ? late : peer.Has.NextPresent(start);
        return block < end ? block : null;
    }

    private bool AcceptUpgrade(Peer peer, DataMessage data, UpgradeProof upgrade)
    {
        var isNewFork = data.Fork != log.Head.Fork;
        var builder = new TreeBuilder(isNewFork ? TreeHead.Empty : log.Head);
        if (upgrade.Nodes.Length == 0 || !builder.TryAddSubtrees([.. upgrade.Nodes, .. upgrade.AdditionalNodes]))
            return false;

        var head = builder.ToHead(data.Fork, upgrade.Signature);
        if (log.Identity.Complete(data.Manifest) is not { } identity || !identity.Verify(head))
            return false;

        if (isNewFork && log.Head.Length > 0)
            return Pursue(peer, new(log, identity, head, builder.NewNodes));

        log.Enqueue(new UpgradeChange(identity, head, builder.NewNodes));
        return true;
    }

    private bool Pursue(Peer peer, Reorg reorg)
    {
        peer.Reorg = reorg.IsSettled ? null : reorg;
        if (reorg.IsSettled)
            log.Enqueue(reorg.ToChange());
        return true;
    }
}
