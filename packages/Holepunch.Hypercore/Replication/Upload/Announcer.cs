namespace Holepunch.Cores;

/// <summary>Tells peers our length and which blocks we have, never beyond what is published. Owned by the core's lock.</summary>
internal sealed class Announcer(CoreLog log)
{
    /// <summary>Whether anyone here has the core open, as opposed to merely serving it.</summary>
    public bool IsActive { get; set; }

    /// <summary>Sends whatever has changed of our state and our unbroken prefix.</summary>
    public void Update(Peer peer)
    {
        if (!peer.IsTrusted || log.Published is not { } head || (head.Fork, head.Length).CompareTo(peer.AwaitedVersion) < 0)
            return;

        var theirs = peer.State ?? default;
        var sameFork = theirs.Fork == head.Fork;
        var canUpgrade = sameFork && (theirs.Length == 0 || (theirs.Length < head.Length && FlatTree.Cover(theirs.Length, head.Length).All(log.Tree.Contains)));
        var sync = new SyncMessage(head.Fork, head.Length, sameFork ? theirs.Length : 0, canUpgrade, peer.Link.Uploads, IsActive, log.Identity.Manifest is not null);
        if (sync != peer.LastSyncSent)
            peer.Link.Send((peer.LastSyncSent = sync).Value);

        // A peer that has these blocks needs to hear only that we are complete.
        var prefix = Math.Min(log.Blocks.Prefix, head.Length);
        if (prefix > peer.AnnouncedPrefix && (!sameFork || peer.Has.Prefix < prefix || prefix == head.Length))
            peer.Link.Send(new RangeMessage(0, peer.AnnouncedPrefix = prefix));
    }

    /// <summary>Announces the stored blocks in a range that <see cref="Update"/> does not cover.</summary>
    public void Added(Peer peer, long start, long end)
    {
        if (!peer.IsTrusted || log.Published is not { } head)
            return;

        foreach (var run in log.Blocks.Runs(Math.Max(start, log.Blocks.Prefix), Math.Min(end, head.Length)))
        {
            if (peer.State?.Fork != head.Fork || !peer.Has.ContainsAll(run.Start, run.End))
                peer.Link.Send(new RangeMessage(run.Start, run.End));
        }
    }

    public static void Removed(Peer peer, long start, long end)
    {
        peer.AnnouncedPrefix = Math.Min(peer.AnnouncedPrefix, start);
        // Blocks beyond the length that the peer was told of are not its business.
        end = Math.Min(end, peer.LastSyncSent?.Length ?? 0);
        if (start < end)
            peer.Link.Send(new RangeMessage(start, end, Drop: true));
    }

    /// <summary>JavaScript peers ask about a fork only on a sync message, and not while an older question is open. So it is repeated.</summary>
    public static void Declined(Peer peer, RequestMessage request)
    {
        if (request.Upgrade is var (start, length) && peer.LastSyncSent is { } sync && (sync.Fork, sync.Length) != (request.Fork, start + length))
            peer.Link.Send(sync);
    }

    public void Answer(Peer peer, WantMessage want)
    {
        if (log.Published is not { } head)
            return;

        var prefix = Math.Min(log.Blocks.Prefix, head.Length);
        if (prefix > 0)
            peer.Link.Send(new RangeMessage(0, peer.AnnouncedPrefix = prefix));

        var end = Math.Min(want.Start + Math.Min(want.Length, WantMessage.Segment), head.Length);
        for (var index = Math.Max(want.Start, prefix); index < end && (index = log.Blocks.NextPresent(index)) < end; index += BlockSet.PageBits - index % BlockSet.PageBits)
        {
            var page = index / BlockSet.PageBits;
            peer.Link.Send(new BitfieldMessage(page * BlockSet.PageBits, log.Blocks.PageBytes(page)!));
        }
    }
}
