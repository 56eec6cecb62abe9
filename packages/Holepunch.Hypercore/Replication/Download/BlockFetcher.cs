using System.Numerics;

namespace Holepunch.Cores;

/// <summary>Decides which peer is asked for which block, and checks the answers. Owned by the core's lock.</summary>
internal sealed class BlockFetcher(CoreLog log, Wishes wishes, List<Peer> peers)
{
    // Above this a proof is a small part of a message, and early answers would be too large to hold.
    private const int MaxLeaningBlockSize = 8 * 1024;

    // Blocks that need no further request: in flight and not overdue, or verified and awaiting their commit.
    private readonly HashSet<long> _claimed = [];
    private readonly HashSet<long> _arriving = [];

    public int InFlight { get; private set; }

    /// <summary>The size of the verified blocks that await their commit.</summary>
    public long ArrivingBytes { get; private set; }

    public void Fill(Peer peer, TimeSpan now)
    {
        if (peer.State is not { Uploading: true } state || state.Fork != log.Head.Fork || log.IsRewinding || peer.Window.HasRefusedTooMany)
            return;

        var limit = Math.Min(state.Length, log.Head.Length);
        foreach (var index in wishes.Urgent)
        {
            if (index >= limit || peer.Window.Count >= RequestWindow.MaxSize)
                break;
            if (peer.Has.Contains(index))
                Request(peer, index, limit, now);
            else
                peer.AskAbout(index, index + 1);
        }

        FillFromRanges(peer, limit, now);
    }

    /// <summary>Takes over <paramref name="block"/>, and returns false if the peer sent a forgery.</summary>
    public bool Accept(Peer peer, BlockRequest request, ReceivedBlock block, TimeSpan now)
    {
        if (block.Index != request.Index || request.EarlyAnswer is not null)
        {
            block.Discard();
            return false;
        }

        peer.Window.Answered(now - request.SentAt, block.Size);
        request.EarlyAnswer = block;
        return SettleFrom(peer, request.Index);
    }

    /// <summary>Handles an answer without the block, and returns false if that exposes a forgery.</summary>
    public bool Decline(Peer peer, BlockRequest request)
    {
        peer.Window.Refused(request.Index);
        Release(peer, request);
        return SettleFrom(peer, request.Index + 1);
    }

    /// <summary>Lets other peers be asked for what was requested before <paramref name="cutoff"/>.</summary>
    public void MarkOverdue(TimeSpan cutoff)
    {
        foreach (var request in peers.SelectMany(peer => peer.Window.Requests).Where(request => !request.IsOverdue && request.SentAt <= cutoff))
        {
            Unclaim(request);
            request.IsOverdue = true;
        }
    }

    public void Cancel(Peer peer, Func<long, bool> isUnwanted)
    {
        foreach (var request in peer.Window.Requests.Where(request => isUnwanted(request.Index)).ToList())
            Cancel(peer, request);
    }

    public void Stored(ReceivedBlock block)
    {
        _arriving.Remove(block.Index);
        _claimed.Remove(block.Index);
        ArrivingBytes -= block.Size;
    }

    /// <summary>Starts over, after a failed write took verified nodes and blocks with it.</summary>
    public void Reset()
    {
        foreach (var peer in peers)
        {
            Cancel(peer, static _ => true);
            peer.Window.Rewind(0);
        }

        _arriving.Clear();
        _claimed.Clear();
        ArrivingBytes = 0;
    }

    private void FillFromRanges(Peer peer, long limit, TimeSpan now)
    {
        var window = peer.Window;
        while (window.Count < window.Size && window.Cursor < limit)
        {
            var (start, end) = wishes.NextRange(window.Cursor);
            (start, end) = (Math.Min(log.Blocks.NextAbsent(Math.Min(start, limit)), end), Math.Min(end, limit));
            peer.AskAbout(start, end);
            while (window.Count < window.Size && (start = NextOnlyAt(peer, start, end)) < end)
                start = Request(peer, start, limit, now);
            window.Cursor = Math.Min(start, end);
        }
    }

    private long NextOnlyAt(Peer peer, long start, long end)
    {
        while (start < end && (start = peer.Has.NextPresent(start)) < end && log.Blocks.Contains(start))
            start = log.Blocks.NextAbsent(start);
        return start;
    }

    /// <summary>Requests a block if that is of use, and returns the next block to consider.</summary>
    private long Request(Peer peer, long index, long peerLength, TimeSpan now)
    {
        if (_claimed.Contains(index) || !peer.Window.MayAsk(index))
            return index + 1;

        var known = log.Tree.KnownAncestor(index, log.Head.Length);
        if (FlatTree.EndBlock(known) > peerLength)
        {
            peer.Window.SkippedUnprovable = true;
            return peerLength;
        }

        // The previous block's proof brings the largest subtree that starts at this block.
        var siblings = FlatTree.Depth(known);
        var leans = BitOperations.TrailingZeroCount(index) < siblings && peer.Window.For(index - 1) is not null && peer.Window.TypicalBlockSize < MaxLeaningBlockSize / 2;
        var request = new BlockRequest(peer.NextRequestId(), index, now) { LeansOnPrevious = leans };
        peer.Window.Add(request);
        _claimed.Add(index);
        InFlight++;
        peer.Link.Send(new RequestMessage(request.Id, log.Head.Fork) { Block = (index, leans ? BitOperations.TrailingZeroCount(index) : siblings) });
        return index + 1;
    }

    /// <summary>Checks the answer for a block, and those after it that waited for it.</summary>
    private bool SettleFrom(Peer peer, long index)
    {
        for (; peer.Window.For(index) is { EarlyAnswer: { } block } request; index++)
        {
            var result = log.IsRewinding ? ProofResult.TooShort : log.Tree.Verify(block.Leaf, block.Siblings);
            if (result == ProofResult.Forged || (result == ProofResult.TooShort && !request.LeansOnPrevious && !log.IsRewinding))
                return false;
            if (result == ProofResult.TooShort && peer.Window.For(index - 1) is not null && block.Size <= MaxLeaningBlockSize)
                break;

            if (result == ProofResult.Proven)
                Keep(peer, request, block);
            else
                Release(peer, request);
        }

        return true;
    }

    private void Keep(Peer sender, BlockRequest request, ReceivedBlock block)
    {
        sender.Window.Remove(request);
        InFlight--;
        if (log.Blocks.Contains(block.Index) || !_arriving.Add(block.Index))
        {
            Unclaim(request);
            block.Discard();
            return;
        }

        _claimed.Add(block.Index);
        ArrivingBytes += block.Size;
        log.Enqueue(block);
        foreach (var peer in peers)
        {
            if (peer.Window.For(block.Index) is not { } duplicate)
                continue;

            if (duplicate.IsOverdue)
                peer.Window.Outrun();
            Cancel(peer, duplicate);
        }
    }

    private void Cancel(Peer peer, BlockRequest request)
    {
        // Answers that waited for this one are asked for again.
        for (var next = request; next is not null; next = peer.Window.For(next.Index + 1) is { EarlyAnswer: not null } waiting ? waiting : null)
        {
            if (peer.Window.WithId(next.Id) is null)
                return;
            if (next.EarlyAnswer is null)
                peer.Link.Send(new CancelMessage(next.Id));
            Release(peer, next);
        }
    }

    private void Release(Peer peer, BlockRequest request)
    {
        peer.Window.Remove(request);
        InFlight--;
        request.EarlyAnswer?.Discard();
        Unclaim(request);
        peer.Window.Rewind(request.Index);
    }

    private void Unclaim(BlockRequest request)
    {
        if (request.IsOverdue || _arriving.Contains(request.Index))
            return;

        _claimed.Remove(request.Index);
        foreach (var peer in peers)
            peer.Window.Rewind(request.Index);
    }
}
