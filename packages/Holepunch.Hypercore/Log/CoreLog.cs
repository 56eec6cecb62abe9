using Holepunch.Encodings;
using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>What a core holds, and the queue of changes to it. One commit runs at a time. Owned by the core's lock.</summary>
internal sealed class CoreLog
{
    private readonly Queue<Change> _queue = new();

    // The blocks as they will be after the running commit: the source of the bitfield records.
    private BlockSet _staged;
    private BlockSet? _beforeRemoval;
    private int _headChanges;
    private int _rewinds;
    private int _otherChanges;

    public CoreLog(ICoreStorage storage, CoreIdentity identity, bool isStored)
    {
        Storage = storage;
        IsStored = isStored;
        Identity = identity;
        Tree = new(storage);
        Blocks = new();
        if (storage.ReadRecord(RecordKind.Head, 0) is { } record)
        {
            var reader = new CompactReader(record);
            var fork = reader.ReadNumber();
            var roots = Tree.RootsAt(reader.ReadNumber())
                ?? throw new HolepunchException(HolepunchErrors.StorageCorrupt, $"The tree of core {identity.Key} has lost its roots. Purge it and fetch it again, or restore the store from a backup.");
            Head = new(fork, roots, reader.ReadBuffer().ToArray());
            Blocks = BlockSet.Load(reader.ReadNumber(), storage.ListRecords(RecordKind.BitfieldPage));
            UpdatedAt = reader.ReadNumber();
        }

        // A process that was killed may have left its last signed length unflushed.
        Published = identity.KeyPair is null || Head == TreeHead.Empty ? Head : null;
        _staged = TrackedCopy(Blocks);
    }

    public ICoreStorage Storage { get; }

    public CoreIdentity Identity { get; private set; }

    /// <summary>Whether the identity has reached storage.</summary>
    public bool IsStored { get; private set; }

    /// <inheritdoc cref="PurgedForks.FirstFree"/>
    public long FirstFreeFork { get; init; }

    public TreeStore Tree { get; }

    /// <summary>The blocks that can be read.</summary>
    public BlockSet Blocks { get; private set; }

    /// <summary>The latest committed version.</summary>
    public TreeHead Head { get; private set; } = TreeHead.Empty;

    /// <summary>The version that peers may see: one that no power cut can take from its writer. Null until a flush gives one.</summary>
    public TreeHead? Published { get; private set; }

    /// <summary>When <see cref="Head"/> last moved here, in Unix milliseconds; 0 if never.</summary>
    public long UpdatedAt { get; private set; }

    public Change NextChange => _queue.Peek();

    public bool HasQueuedChanges => _queue.Count > 0;

    /// <summary>Whether everything queued came from peers, so that no caller is waiting for the write itself.</summary>
    public bool HasQueuedOnlyBlocks => _otherChanges == 0;

    public long QueuedCount { get; private set; }

    public long FinishedCount { get; private set; }

    /// <summary>Whether <see cref="Head"/> is about to move, so that nothing may be built on it.</summary>
    public bool IsHeadMoving => _headChanges > 0;

    /// <summary>Whether part of the tree is about to go, so that nothing may be checked against it.</summary>
    public bool IsRewinding => _rewinds > 0;

    /// <summary>The tree as it was at an earlier length, unsigned.</summary>
    public TreeHead HeadAt(long length)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, Head.Length);
        return new(Head.Fork, Tree.RootsAt(length) ?? throw new HolepunchException(HolepunchErrors.BlockNotAvailable, $"The tree at length {length} needs block {length - 1}. Download it first."), []);
    }

    /// <summary>The fork of blocks that we append to a head.</summary>
    public long ForkToContinue(TreeHead head) => head.Length == 0 ? Math.Max(head.Fork, FirstFreeFork) : head.Fork;

    public void Enqueue(Change change)
    {
        _queue.Enqueue(change);
        QueuedCount++;
        Count(change, 1);
    }

    /// <summary>Takes queued changes into a commit. If this throws, the commit must be failed.</summary>
    public void Stage(Commit commit)
    {
        do
        {
            commit.Changes.Add(_queue.Dequeue());
            commit.Changes[^1].Stage(commit);
        }
        while (!IsAlone(commit.Changes[^1]) && _queue.TryPeek(out var next) && next.IsReady && !IsAlone(next));

        commit.Seal();
        Tree.WriteTo(commit.Batch);
        StageBitfield(commit);
        if (!IsStored || !ReferenceEquals(commit.Identity, Identity))
            commit.Batch.SetRecord(RecordKind.Identity, 0, commit.Identity.Encode());
        if (!ReferenceEquals(commit.Head, Head) || _staged.Prefix != Blocks.Prefix || commit.Removed.Count > 0)
            commit.Batch.SetRecord(RecordKind.Head, 0, EncodeHead(commit.Head, UpdatedAfter(commit)));
    }

    /// <summary>Makes a stored commit visible.</summary>
    public void Apply(Commit commit)
    {
        Tree.Saved();
        foreach (var (start, end) in commit.Added)
            Blocks.Add(start, end);
        if (!ReferenceEquals(commit.Head, Head) && !commit.IsSignedHere)
            Published = commit.Head;
        else if (commit.TruncatedTo is not null)
            Published = null;

        UpdatedAt = UpdatedAfter(commit);
        (Identity, Head, IsStored, _beforeRemoval) = (commit.Identity, commit.Head, true, null);
        Finish(commit.Changes, null);
    }

    /// <summary>Returns to what is in storage. Queued changes fail too, since they may build on the lost ones.</summary>
    public void Fail(Commit commit, Exception error)
    {
        Tree.Reset();
        (Blocks, _beforeRemoval) = (_beforeRemoval ?? Blocks, null);
        _staged = TrackedCopy(Blocks);
        Finish([.. commit.Changes, .. _queue], error);
        _queue.Clear();
    }

    /// <summary>Lets peers see a version that a flush has covered, unless it was overtaken meanwhile.</summary>
    public void Publish(TreeHead flushed)
    {
        if (flushed.Fork == Head.Fork && (Published is null || flushed.Length >= Published.Length))
            Published = flushed;
    }

    private static bool IsAlone(Change change) => change.Effects.HasFlag(ChangeEffects.Alone);

    private static BlockSet TrackedCopy(BlockSet blocks)
    {
        var copy = blocks.Clone();
        copy.ChangedPages = [];
        return copy;
    }

    private long UpdatedAfter(Commit commit) => ReferenceEquals(commit.Head, Head) ? UpdatedAt : Math.Max(1, commit.Time.ToUnixTimeMilliseconds());

    private void StageBitfield(Commit commit)
    {
        foreach (var (start, end) in commit.Removed)
        {
            // Readers must stop seeing the blocks before storage drops them.
            _beforeRemoval ??= Blocks.Clone();
            Blocks.Remove(start, end);
            _staged.Remove(start, end);
        }

        foreach (var run in commit.Added)
            _staged.Add(run.Start, run.End);
        foreach (var number in _staged.ChangedPages!)
            commit.Batch.SetRecord(RecordKind.BitfieldPage, number, _staged.PageBytes(number));
        _staged.ChangedPages.Clear();
    }

    private byte[] EncodeHead(TreeHead head, long updatedAt)
    {
        using var writer = new CompactWriter();
        writer.WriteNumber(head.Fork);
        writer.WriteNumber(head.Length);
        writer.WriteBuffer(head.Signature);
        writer.WriteNumber(_staged.Prefix);
        writer.WriteNumber(updatedAt);
        return writer.ToArray();
    }

    private void Finish(List<Change> changes, Exception? error)
    {
        foreach (var change in changes)
        {
            FinishedCount++;
            Count(change, -1);
            change.Finish(error);
        }
    }

    private void Count(Change change, int step)
    {
        _headChanges += change.Effects.HasFlag(ChangeEffects.MovesHead) ? step : 0;
        _otherChanges += change is ReceivedBlock ? 0 : step;
        _rewinds += change.Effects == ChangeEffects.Rewinds ? step : 0;
    }
}
