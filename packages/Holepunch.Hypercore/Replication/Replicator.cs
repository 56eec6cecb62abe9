using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>
/// One core's replication as a state machine: messages, commits and the time go in; messages, queued changes and
/// the next deadline come out. Owned by the core's lock.
/// </summary>
internal sealed class Replicator
{
    private const int FullCommitBytes = 3 << 20;
    private static readonly TimeSpan CommitLinger = TimeSpan.FromMilliseconds(15);
    private static readonly TimeSpan OverdueWhenIdle = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan OverdueWhenBusy = TimeSpan.FromSeconds(2);

    private readonly CoreLog _log;
    private readonly CoreEvents _events;
    private readonly List<Peer> _peers = [];
    private readonly Wishes _wishes = new();
    private readonly BlockFetcher _blocks;
    private readonly HeadFetcher _heads;
    private readonly Announcer _announcer;
    private readonly ConflictDetector _conflicts;
    private TreeHead? _announced;
    private TimeSpan? _lingerUntil;
    private TimeSpan? _nextOverdueCheck;

    public Replicator(CoreLog log, CoreEvents events)
    {
        (_log, _events, _announced) = (log, events, log.Published);
        _blocks = new(log, _wishes, _peers);
        _heads = new(log, _peers);
        _announcer = new(log);
        _conflicts = new(log);
    }

    /// <summary>The time of the step being handled.</summary>
    public TimeSpan Now { get; set; }

    public IReadOnlyList<Peer> Peers => _peers;

    public long ArrivingBytes => _blocks.ArrivingBytes;

    /// <summary>Whether no peer is expected to bring a newer head.</summary>
    public bool IsUpToDate => !_log.IsHeadMoving && !_peers.Exists(peer => !peer.IsSuspect && _heads.Awaits(peer));

    public bool HasSyncedPeer => _peers.Exists(peer => peer.State is not null);

    /// <summary>The first conflict that was proven in the current fork.</summary>
    public CoreConflict? Conflict { get; private set; }

    /// <summary>The longest unbroken prefix that a peer has claimed in the current fork.</summary>
    public long RemoteContiguousLength { get; private set; }

    public bool AllowsForks
    {
        set => _heads.AllowsForks = value;
    }

    public TimeSpan? NextDeadline => _lingerUntil < (_nextOverdueCheck ?? TimeSpan.MaxValue) && _lingerUntil > Now ? _lingerUntil : _nextOverdueCheck;

    public bool IsActive
    {
        get => _announcer.IsActive;
        set
        {
            _announcer.IsActive = value;
            Announce();
            _peers.ForEach(CloseIfIdle);
        }
    }

    /// <summary>Whether to commit now. While more blocks are on their way they wait a moment, to share a transaction and a sync.</summary>
    public bool ShouldCommit()
    {
        var mayLinger = _log.HasQueuedChanges && _log.HasQueuedOnlyBlocks && _blocks.InFlight > 0 && _blocks.ArrivingBytes < FullCommitBytes;
        _lingerUntil = mayLinger ? _lingerUntil ?? Now + CommitLinger : null;
        if (_lingerUntil > Now)
            return false;

        _lingerUntil = null;
        return _log.HasQueuedChanges;
    }

    public void Add(Peer peer) => _peers.Add(peer);

    public void Announce() => _peers.ForEach(_announcer.Update);

    public void Trust(Peer peer)
    {
        (peer.IsTrusted, peer.AwaitedVersion) = (true, (_log.Head.Fork, _log.Head.Length));
        _announcer.Update(peer);
        _events.PeerJoined(peer.Link.RemotePublicKey);
    }

    public void Remove(Peer peer)
    {
        if (!_peers.Contains(peer))
            return;

        _blocks.Cancel(peer, static _ => true);
        _peers.Remove(peer);
        if (peer.IsTrusted)
            _events.PeerLeft(peer.Link.RemotePublicKey);
        peer.IsTrusted = false;
        AskAll();
    }

    public void OnSync(Peer peer, SyncMessage sync)
    {
        if (peer.State?.Fork != sync.Fork || peer.Window.SkippedUnprovable)
            peer.Window.Reconsider(0);
        (peer.State, peer.DeclinedUpgrade) = (sync, false);
        _announcer.Update(peer);
        CloseIfIdle(peer);
        Ask(peer);
    }

    public void OnRange(Peer peer, RangeMessage range)
    {
        var (start, end) = (range.Start, Math.Min(range.End, ICoreStorage.BlockLimit));
        if (range.Drop)
        {
            // The peer was not told of blocks that it had, and may want them again.
            peer.Has.Remove(start, end);
            _announcer.Update(peer);
            _announcer.Added(peer, start, end);
            return;
        }

        peer.Window.Reconsider(Math.Max(start, peer.Has.Prefix));
        peer.Has.Add(start, end);
        Ask(peer);
        NoteRemotePrefix(peer);
    }

    public void OnBitfield(Peer peer, BitfieldMessage bitfield)
    {
        foreach (var (start, end) in bitfield.Runs())
            peer.Has.Add(start, end);
        peer.Window.Reconsider(bitfield.Start);
        Ask(peer);
    }

    public void OnWant(Peer peer, WantMessage want) => _announcer.Answer(peer, want);

    /// <summary>Handles an answer, or with null <paramref name="data"/> a refusal. Takes over <paramref name="block"/>.</summary>
    public void OnAnswer(Peer peer, long requestId, DataMessage? data, ReceivedBlock? block)
    {
        if (peer.Window.WithId(requestId) is { } request && block is not null && data!.Fork == _log.Head.Fork)
        {
            if (!_blocks.Accept(peer, request, block, Now))
                Reject(peer);
            // Topping up in bursts lets requests share frames.
            else if (peer.Window.Count <= peer.Window.Size * 3 / 4)
                Ask(peer);
            return;
        }

        block?.Discard();
        // Request 0 is how JavaScript peers tell of a conflict that they found.
        if (requestId == peer.ChallengeId && !peer.WasChallenged)
        {
            OnEvidence(peer, data);
            return;
        }

        if (peer.Window.WithId(requestId) is { } declined ? !_blocks.Decline(peer, declined) : peer.HeadRequest?.Id == requestId && !_heads.Accept(peer, data))
            Reject(peer);
        AskLast(peer);
        AskAll();
    }

    public void OnDeadline()
    {
        if (!(_nextOverdueCheck <= Now))
            return;

        _nextOverdueCheck = null;
        _heads.MarkOverdue(Now - OverdueWhenIdle);
        _blocks.MarkOverdue(Now - (_peers.Exists(peer => peer.Window.Count == 0) ? OverdueWhenIdle : OverdueWhenBusy));
        _peers.FindAll(peer => peer.Window.Requests.Any(request => request.IsOverdue)).ForEach(AskLast);
        AskAll();
    }

    public void OnCommitted(Commit commit)
    {
        foreach (var change in commit.Changes)
        {
            if (change is ReceivedBlock block)
            {
                _blocks.Stored(block);
                _events.BlockDownloaded(new(block.Index, block.Size, block.Sender));
            }
        }

        if (commit.TruncatedTo is { } kept)
            (Conflict, RemoteContiguousLength) = (null, Math.Min(RemoteContiguousLength, kept));
        _wishes.Grant(commit.Added, _log.Blocks);
        foreach (var peer in _peers)
        {
            if (commit.TruncatedTo is not null)
            {
                // What was asked or refused in the old fork says nothing about the new one.
                _blocks.Cancel(peer, static _ => true);
                peer.Window.Reconsider(0);
            }

            foreach (var (start, end) in commit.Removed)
                Announcer.Removed(peer, start, end);
            if (commit.Removed.Count > 0 || peer.Window.SkippedUnprovable)
                (peer.Window.Cursor, peer.Window.SkippedUnprovable) = (0, false);
            foreach (var run in commit.Added)
                _announcer.Added(peer, run.Start, run.End);
            NoteRemotePrefix(peer);
        }

        OnPublished();
    }

    public void OnPublished()
    {
        var from = _announced is not null && _announced.Fork == _log.Published?.Fork ? _announced.Length : 0;
        _announced = _log.Published;
        foreach (var peer in _peers)
        {
            _announcer.Update(peer);
            _announcer.Added(peer, from, long.MaxValue);
        }

        AskAll();
    }

    /// <summary>While the disk refuses the latest version, the one before is better than none.</summary>
    public void OnPublishFailed()
    {
        _peers.ForEach(peer => peer.AwaitedVersion = default);
        Announce();
    }

    /// <summary>Stops downloading and gives the waiting callers the reason, after storage failed.</summary>
    public void Halt(Exception error)
    {
        _events.Halted(error);
        _heads.IsHalted = true;
        _wishes.FailAll(error);
        _blocks.Reset();
    }

    /// <summary>Tries again after a failed write: someone wants data.</summary>
    public void Resume()
    {
        _heads.IsHalted = false;
        AskAll();
    }

    public Wish AddWish(long start, long end, bool isUrgent)
    {
        var wish = _wishes.Add(start, end, isUrgent);
        if (!isUrgent)
            _peers.ForEach(peer => peer.Window.Rewind(start));
        Resume();
        return wish;
    }

    public void Leave(Wish wish)
    {
        if (!_wishes.Leave(wish))
            return;

        foreach (var peer in _peers)
            _blocks.Cancel(peer, index => index >= wish.Start && index < wish.End && !_wishes.Contains(index));
        AskAll();
    }

    public bool HasCopied(PublicKey remote, TreeHead head) =>
        _peers.Exists(peer => peer.Link.RemotePublicKey == remote && peer.State?.Fork == head.Fork && peer.Has.Prefix >= head.Length);

    /// <summary>Hypercore 10 tells a peer of blocks that the peer has only when asked. Any want makes a complete peer say so.</summary>
    public void AskWhetherCopied(PublicKey remote, TreeHead head)
    {
        const int SmallestWant = 32;
        foreach (var peer in _peers.Where(peer => peer.IsTrusted && peer.Link.RemotePublicKey == remote))
            peer.Link.Send(new WantMessage(Math.Max(0, head.Length - 1) / SmallestWant * SmallestWant, SmallestWant));
    }

    private void Reject(Peer peer)
    {
        _events.ProofRejected(peer.Link.RemotePublicKey);
        _blocks.Cancel(peer, static _ => true);
        if (!_conflicts.TryChallenge(peer))
            Dismiss(peer);
        AskAll();
    }

    private void OnEvidence(Peer peer, DataMessage? data)
    {
        peer.WasChallenged = true;
        var conflict = _conflicts.Examine(peer, data);
        if (conflict is not null && Conflict is null)
        {
            _events.ConflictFound(Conflict = conflict);
            _wishes.FailAll(new HolepunchException(HolepunchErrors.CoreConflict,
                $"The writer of core {_log.Identity.Key} signed two different histories, as happens when two machines write with one key. The one stored here is kept; the writer must truncate to start a new fork."));
            _peers.ForEach(other => _blocks.Cancel(other, static _ => true));
        }

        if (conflict is not null || peer.IsSuspect)
            Dismiss(peer);
    }

    private void Dismiss(Peer peer)
    {
        peer.Link.Close(misbehaved: true);
        Remove(peer);
    }

    private void NoteRemotePrefix(Peer peer)
    {
        var prefix = Math.Min(peer.Has.Prefix, _log.Head.Length);
        if (peer.State?.Fork == _log.Head.Fork && prefix > RemoteContiguousLength)
            _events.RemoteContiguousLength.Publish(RemoteContiguousLength = prefix);
    }

    private void CloseIfIdle(Peer peer)
    {
        if (!IsActive && peer.State is { Downloading: false })
            peer.Link.Close(misbehaved: false);
    }

    // The first peer gets each single read and each question about the length, so one that is late or brings no block must not stay first.
    private void AskLast(Peer peer)
    {
        if (_peers.Remove(peer))
            _peers.Add(peer);
    }

    private void AskAll() => _peers.ForEach(Ask);

    private void Ask(Peer peer)
    {
        if (peer.IsSuspect)
            return;

        _heads.Advance(peer, Now);
        _blocks.Fill(peer, Now);
        if (_nextOverdueCheck is null && _peers.Count > 1 && (_blocks.InFlight > 0 || _heads.IsAsking))
            _nextOverdueCheck = Now + OverdueWhenIdle;
    }
}
