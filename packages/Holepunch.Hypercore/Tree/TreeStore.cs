using System.Runtime.InteropServices;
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
    private readonly HashSet<long> _rebuilt = [];
    private Dictionary<long, TreePage> _recent = [];
    private Dictionary<long, TreePage> _older = [];
    private long _deletedFrom = long.MaxValue;

    /// <summary>Whether some page is damaged in storage, and stands here as far as it could be computed again.</summary>
    public bool HasRebuiltPages => _rebuilt.Count > 0;

    public bool TryGet(long index, out TreeNode node) => Page(TreePage.KeyOf(index)).TryGet(index, out node);

    public bool Contains(long index) => TryGet(index, out _);

    public TreeNode? Find(long index) => TryGet(index, out var node) ? node : null;

    /// <summary>Computes a node from the nodes or blocks beneath it; null if some are missing.</summary>
    public TreeNode? Derive(long index) => FlatTree.Depth(index) == 0 ? storage.HashBlock(index / 2)
        : FlatTree.LeftChild(index) is var first && (Find(first) ?? Derive(first)) is { } left && (Find(FlatTree.Sibling(first)) ?? Derive(FlatTree.Sibling(first))) is { } right ? TreeNode.Join(left, right)
        : null;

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

    /// <param name="nodes">Verified nodes.</param>
    /// <param name="firstNewBlock">Pages that begin here or later are not looked for in storage, which may be busy writing their blocks.</param>
    public void Add(List<TreeNode> nodes, long firstNewBlock = long.MaxValue)
    {
        // Neighbours in the list mostly share a page.
        var (key, page) = (-1L, (TreePage?)null);
        foreach (ref readonly var node in CollectionsMarshal.AsSpan(nodes))
        {
            if (TreePage.KeyOf(node.Index) is var next && next != key)
                page = Edit(key = next, isNew: FlatTree.FirstBlock(TreePage.TopOf(key)) >= firstNewBlock);
            page!.Set(node);
        }
    }

    /// <summary>Drops the nodes beneath one, going past gaps wherever they lead to <paramref name="stored"/> blocks.</summary>
    public void RemoveBeneath(long top, BlockSet stored)
    {
        foreach (var child in FlatTree.Depth(top) == 0 ? [] : (long[])[FlatTree.LeftChild(top), FlatTree.Sibling(FlatTree.LeftChild(top))])
        {
            if (!Contains(child) && stored.NextPresent(FlatTree.FirstBlock(child)) >= FlatTree.EndBlock(child))
                continue;

            RemoveBeneath(child, stored);
            Edit(TreePage.KeyOf(child)).Remove(child);
        }
    }

    /// <summary>Lets the next commit replace the damaged pages, and returns the nodes above them.</summary>
    public List<long> SaveRebuiltPages()
    {
        var keys = _rebuilt.Order().ToList();
        keys.ForEach(key => Edit(key));
        _rebuilt.ExceptWith(keys);
        return keys.ConvertAll(TreePage.TopOf);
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

    private TreePage Edit(long key, bool isNew = false)
    {
        var page = _unsaved[key] = Page(key, isNew);
        page.IsDirty = true;
        return page;
    }

    private TreePage Page(long key, bool isNew = false)
    {
        if (_recent.TryGetValue(key, out var page))
            return page;

        if (!_unsaved.TryGetValue(key, out page) && !_older.TryGetValue(key, out page))
            page = isNew ? new() : Load(key);
        Remember(key, page);
        return page;
    }

    private TreePage Load(long key)
    {
        try
        {
            return TreePage.Decode(key, key < _deletedFrom ? storage.ReadRecord(RecordKind.TreePage, key) : null);
        }
        catch (HolepunchException error) when (error.Code is HolepunchErrors.StorageCorrupt or HolepunchErrors.DecodingError)
        {
            var (page, top) = (new TreePage(), TreePage.TopOf(key));
            _rebuilt.Add(key);
            Rebuild(page, FlatTree.LeftChild(top));
            Rebuild(page, FlatTree.Sibling(FlatTree.LeftChild(top)));
            return page;
        }
    }

    /// <summary>Computes a node of a page, and those beneath it in that page, from the pages or blocks below.</summary>
    private TreeNode? Rebuild(TreePage page, long index)
    {
        var node = FlatTree.Depth(index) % TreePage.Levels == 0 ? Derive(index)
            : (Rebuild(page, FlatTree.LeftChild(index)), Rebuild(page, FlatTree.Sibling(FlatTree.LeftChild(index)))) is ({ } left, { } right) ? TreeNode.Join(left, right)
            : null;
        if (node is not null)
            page.Set(node.Value);
        return node;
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
