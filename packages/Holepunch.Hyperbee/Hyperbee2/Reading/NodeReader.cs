using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>Loads the nodes, keys and values of one version for one operation. What is stored here completes without waiting.</summary>
internal sealed class NodeReader(Forest forest, TreeVersion version, ReadOptions options, CancellationToken cancellationToken)
{
    public TreeVersion Version => version;

    public ReadOptions Options => options;

    public CancellationToken CancellationToken => cancellationToken;

    public BlockReader Blocks => field ??= new(forest, version, options, cancellationToken);

    public NodeReader With(CancellationToken other) => new(forest, version, options, other);

    /// <summary>The root, or null before the first batch.</summary>
    public async ValueTask<TreeNode?> RootAsync()
    {
        version.RequireFork();
        if (version.Length == 0)
            return null;

        var address = new Address(version.Core, version.Length - 1, 0);
        if (forest.Cache.FindNode(address) is TreeNode { IsRoot: true, IsCurrent: true } cached)
            return cached;
        if ((await Blocks.ReadLastAsync(version).ConfigureAwait(false)).Content.NodeStarts.Length == 0)
            throw new HolepunchException(HyperbeeErrors.NotAHyperbee, $"No tree ends at length {version.Length} of core {version.Core.Key}. Use the length of a head.");

        var root = await NodeAsync(address).ConfigureAwait(false);
        root.IsRoot = true;
        return root;
    }

    public ValueTask<TreeNode> NodeAsync(ChildLink link) => link.Draft is { } draft ? new(draft) : NodeAsync(link.At);

    public async ValueTask<Entry?> FindAsync(ReadOnlyMemory<byte> key)
    {
        var node = await RootAsync().ConfigureAwait(false);
        for (var depth = 0; node is not null; TreeNode.RequireDepth(++depth))
        {
            var index = await SearchAsync(node, key).ConfigureAwait(false);
            if (index >= 0)
                return node.Keys[index];
            node = node.IsLeaf ? null : await NodeAsync(node.Children[~index]).ConfigureAwait(false);
        }

        return null;
    }

    /// <summary>The index of a key in a node, or the complement of where it would go.</summary>
    public ValueTask<int> SearchAsync(TreeNode node, ReadOnlyMemory<byte> key) =>
        Search(node, key.Span, out var index) is null ? new(index) : LoadAndSearchAsync(node, key);

    public ValueTask LoadAsync(TreeNode owner, Entry entry) => entry.IsLoaded ? default : ReadKeyAsync(owner, entry);

    public ValueTask<ReadOnlyMemory<byte>> ValueAsync(Entry entry) => entry.HeldValue is { } value ? new(value) : ReadValueAsync(entry);

    /// <returns>The entry that has to be loaded before the search can go on, if any.</returns>
    private static Entry? Search(TreeNode node, ReadOnlySpan<byte> key, out int index)
    {
        var (entries, prefix, low, high) = (node.Keys.Items, Entry.PrefixOf(key), 0, node.Keys.Count);
        while (low < high)
        {
            index = (low + high) >>> 1;
            var entry = entries[index];
            if (!entry.IsLoaded)
                return entry;

            var order = entry.CompareTo(key, prefix);
            if (order == 0)
                return null;
            (low, high) = order < 0 ? (index + 1, high) : (low, index);
        }

        index = ~low;
        return null;
    }

    private static StoredDelta[] Resolve(PlacedBlock block, Delta[] deltas) =>
        deltas.Length == 0 ? [] : Array.ConvertAll(deltas, delta => new StoredDelta(delta.Kind, delta.Index, block.Resolve(delta.Target)));

    // As in JavaScript, a delta whose index is out of range does nothing.
    private static void Apply(List<Address> list, DeltaKind kind, int index, Address target)
    {
        if (kind > DeltaKind.Delete || list.Count > 2 * TreeBlock.MaxKeysPerNode)
            throw CompactReader.Malformed("a tree node is too large, or has an unknown or nested delta");
        if (kind == DeltaKind.Insert && index <= list.Count)
            list.Insert(index, target);
        else if (kind == DeltaKind.Set && index < list.Count)
            list[index] = target;
        else if (kind == DeltaKind.Delete && index < list.Count)
            list.RemoveAt(index);
    }

    private async ValueTask<int> LoadAndSearchAsync(TreeNode node, ReadOnlyMemory<byte> key)
    {
        int index;
        while (Search(node, key.Span, out index) is { } missing)
            await ReadKeyAsync(node, missing).ConfigureAwait(false);
        return index;
    }

    private ValueTask<TreeNode> NodeAsync(Address address)
    {
        var cached = forest.Cache.FindNode(address) is TreeNode { IsCurrent: true } node ? node : null;
        version.RequireFork();
        return cached is null ? ReadNodeAsync(address) : new(cached);
    }

    private async ValueTask<TreeNode> ReadNodeAsync(Address address)
    {
        var block = await Blocks.ReadAsync(address).ConfigureAwait(false);
        var record = block.NodeAt(address);
        var (keys, children) = (Resolve(block, record.Keys), Resolve(block, record.Children));
        var cohorts = keys.Concat(children).Where(static delta => delta is { Kind: DeltaKind.Cohort, Target.Exists: true });
        await Downloads.FetchAsync(cohorts.Select(static delta => delta.Target), options, cancellationToken).ConfigureAwait(false);

        var node = new TreeNode(await ReplayAsync<Entry>(keys).ConfigureAwait(false), await ReplayAsync<ChildLink>(children).ConfigureAwait(false), block.Content.Degree);
        if (node.Keys.Count > TreeBlock.MaxKeysPerNode || !(node.IsLeaf || (node.Keys.Count > 0 && node.Children.Count == node.Keys.Count + 1)))
            throw CompactReader.Malformed($"a node in block {address.Seq} of core {address.Core.Key} has {node.Keys.Count} keys and {node.Children.Count} children");

        (node.At, node.Fork, node.Weight) = (address, block.Fork, node.Weigh());
        forest.Cache.AddNode(node);
        return node;
    }

    private async ValueTask<LinkList<T>> ReplayAsync<T>(StoredDelta[] deltas)
        where T : TreeLink, new()
    {
        var list = new List<Address>();
        foreach (var (kind, index, target) in deltas)
        {
            if (kind != DeltaKind.Cohort || !target.Exists)
            {
                Apply(list, kind, index, target);
                continue;
            }

            var block = await Blocks.ReadAsync(target).ConfigureAwait(false);
            foreach (var delta in block.CohortAt(target))
                Apply(list, delta.Kind, delta.Index, block.Resolve(delta.Target));
        }

        return new(list.ConvertAll(static address => address.Exists ? new T { At = address } : throw CompactReader.Malformed("a tree node has a key or child that points nowhere")), deltas);
    }

    private async ValueTask ReadKeyAsync(TreeNode owner, Entry entry)
    {
        var block = await Blocks.ReadAsync(entry.At).ConfigureAwait(false);
        var (key, value, valueAt) = block.KeyAt(entry.At);
        if (key.Length > Entry.MaxKeySize)
            throw CompactReader.Malformed($"block {entry.At.Seq} has a key of more than {Entry.MaxKeySize} bytes");

        entry.Load(key.Span, value, valueAt is null ? null : new() { At = block.Resolve(valueAt) });
        forest.Cache.GrowNode(owner, key.Length + (entry.HeldValue?.Length ?? 0));
    }

    private async ValueTask<ReadOnlyMemory<byte>> ReadValueAsync(Entry entry)
    {
        if (entry.UnwrittenValue is { } unwritten)
            return unwritten;

        var address = (entry.ValueLink ?? entry).At;
        var block = await Blocks.ReadAsync(address).ConfigureAwait(false);
        return entry.ValueLink is null ? block.KeyAt(address).Value.GetValueOrDefault() : block.ValueAt(address);
    }
}
