using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>
/// A core's verified nodes, behind a bounded cache of pages. Every node in it has its whole path of siblings up to
/// a root, so it can be proven to others. Owned by the core's lock.
/// </summary>
internal sealed class TreeStore(ICoreStorage storage)
{
    // Two generations of this many pages, of 1.5 KiB each, beside those that await their commit.
    private const int GenerationSize = 512;

    private readonly Dictionary<long, TreePage> _unsaved = [];
    private Dictionary<long, TreePage> _recent = [];
    private Dictionary<long, TreePage> _older = [];
    private long _deletedFrom = long.MaxValue;

    public bool TryGet(long index, out TreeNode node) => Page(TreePage.KeyOf(index)).TryGet(index, out node);

    public bool Contains(long index) => TryGet(index, out _);

    /// <summary>The roots that the tree had at a length, or null if some are not known.</summary>
    public TreeNode[]? RootsAt(long length)
    {
        var roots = new List<TreeNode>();
        foreach (var index in FlatTree.Cover(0, length))
        {
            if (!TryGet(index, out var root))
                return null;
            roots.Add(root);
        }

        return [.. roots];
    }

    public void Add(List<TreeNode> nodes)
    {
        foreach (var node in nodes)
            Edit(TreePage.KeyOf(node.Index)).Set(node);
    }

    /// <summary>Drops every node that covers a block at or after <paramref name="length"/>, here and in the batch.</summary>
    public void Truncate(long length, WriteBatch batch)
    {
        for (var depth = 0; 1L << depth < ICoreStorage.BlockLimit; depth += TreePage.Levels)
            Edit(TreePage.KeyOf(FlatTree.NodeAt(length >> depth << depth, depth)));
        foreach (var page in _unsaved.Values)
            page.Truncate(length);

        Trim();
        _deletedFrom = TreePage.KeyOf(2 * length);
        batch.DeleteRecords(RecordKind.TreePage, _deletedFrom);
    }

    /// <summary>Puts the changed pages in a batch. They stay in memory until <see cref="Saved"/>.</summary>
    public void WriteTo(WriteBatch batch)
    {
        foreach (var (key, page) in _unsaved)
        {
            batch.SetRecord(RecordKind.TreePage, key, page.Encode());
            page.IsDirty = false;
        }
    }

    public void Saved()
    {
        _deletedFrom = long.MaxValue;
        foreach (var (key, page) in _unsaved)
        {
            if (!page.IsDirty && _unsaved.Remove(key))
                Remember(key, page);
        }
    }

    /// <summary>Returns to what is in storage, after a failed write.</summary>
    public void Reset()
    {
        _deletedFrom = long.MaxValue;
        _unsaved.Clear();
        Trim();
    }

    /// <summary>Frees the cache.</summary>
    public void Trim() => (_recent, _older) = ([], []);

    private TreePage Edit(long key)
    {
        var page = _unsaved[key] = Page(key);
        page.IsDirty = true;
        return page;
    }

    private TreePage Page(long key)
    {
        if (_recent.TryGetValue(key, out var page))
            return page;

        if (!_unsaved.TryGetValue(key, out page) && !_older.TryGetValue(key, out page))
            page = TreePage.Decode(key, key < _deletedFrom ? storage.ReadRecord(RecordKind.TreePage, key) : null);
        Remember(key, page);
        return page;
    }

    private void Remember(long key, TreePage page)
    {
        if (_recent.Count >= GenerationSize)
        {
            (_older, _recent) = (_recent, _older);
            _recent.Clear();
        }

        _recent[key] = page;
    }
}
