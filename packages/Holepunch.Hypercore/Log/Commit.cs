using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>Changes to a core that go to storage in one write, and what the core will be after them.</summary>
internal sealed class Commit(CoreLog log, DateTimeOffset time)
{
    private TreeBuilder? _appended;

    public WriteBatch Batch { get; } = new();

    public DateTimeOffset Time => time;

    public List<Change> Changes { get; } = [];

    public CoreIdentity Identity { get; set; } = log.Identity;

    public TreeHead Head { get; set; } = log.Head;

    /// <summary>The fork in which this commit's appends are signed.</summary>
    public long Fork => log.ForkToContinue(Head);

    /// <summary>Whether we signed <see cref="Head"/>, in which case peers may see it only once it is on disk.</summary>
    public bool IsSignedHere { get; private set; }

    public List<(long Start, long End)> Added { get; } = [];

    public List<(long Start, long End)> Removed { get; } = [];

    /// <summary>How many blocks the old and the new history share, if this commit starts a fork.</summary>
    public long? TruncatedTo { get; private set; }

    public TreeStore Tree => log.Tree;

    /// <summary>The tree as it grows by this commit's appends, which share one signature.</summary>
    public TreeBuilder Appended => _appended ??= new(Head);

    public void PutBlock(long index, ReadOnlyMemory<byte> value)
    {
        Batch.PutBlock(index, value);
        CountAsStored(index);
    }

    public void CountAsStored(long index)
    {
        if (Added is [.., var last] && last.End == index)
            Added[^1] = (last.Start, index + 1);
        else
            Added.Add((index, index + 1));
    }

    public void RemoveBlocks(long start, long end)
    {
        end = Math.Min(end, Head.Length);
        if (start >= end)
            return;

        Removed.Add((start, end));
        Batch.DeleteBlocks(start, end);
    }

    /// <summary>Stops counting blocks as stored, and leaves their bytes: of a damaged block, they may be all that is left.</summary>
    public void SetAside(long start, long end) => Removed.Add((start, end));

    public void Truncate(long length)
    {
        TruncatedTo = length;
        RemoveBlocks(length, Head.Length);
        Tree.Truncate(length, Batch);
    }

    /// <summary>Moves to a head that no peer has seen yet.</summary>
    public void Introduce(TreeHead signed) => (Head, IsSignedHere) = (signed, true);

    /// <summary>Signs the appends, once all changes are staged.</summary>
    public void Seal()
    {
        if (_appended is null)
            return;

        Tree.Add(_appended.NewNodes, firstNewBlock: Head.Length);
        Introduce(Identity.Sign(_appended.ToHead(Fork, [])));
    }
}
