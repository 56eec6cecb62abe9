using Holepunch.Bees;
using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>Something that a scan has yet to visit: an entry of <paramref name="Owner"/>, or a subtree that a bound may cut.</summary>
internal readonly record struct Step(TreeLink Link, TreeNode Owner, int Depth, bool MeetsLower, bool MeetsUpper)
{
    public bool IsSubtree => Link is ChildLink;
}

/// <summary>A range of keys and its direction.</summary>
internal sealed record ScanRange(KeyBounds Bounds, bool Reverse, long Limit)
{
    /// <summary>Replaces a subtree by the entries and subtrees of its node that are in range, adding the first of them last.</summary>
    public async ValueTask PushAsync(NodeReader reader, Step subtree, TreeNode node, List<Step> stack)
    {
        TreeNode.RequireDepth(subtree.Depth);
        var (first, end) = (0, node.Keys.Count);
        if (subtree.MeetsLower)
            first = await reader.SearchAsync(node, Bounds.Lower).ConfigureAwait(false) is var lower && lower >= 0 ? lower : ~lower;
        if (subtree.MeetsUpper)
            end = await reader.SearchAsync(node, Bounds.Upper).ConfigureAwait(false) is var upper && upper >= 0 ? upper : ~upper;

        var bottom = stack.Count;
        for (var i = first; i <= end; i++)
        {
            if (!node.IsLeaf)
                stack.Add(new(node.Children[i], node, subtree.Depth + 1, subtree.MeetsLower && i == first, subtree.MeetsUpper && i == end));
            if (i < end)
                stack.Add(new(node.Keys[i], node, 0, false, false));
        }

        if (!Reverse)
            stack.Reverse(bottom, stack.Count - bottom);
    }
}

/// <summary>Walks a range of one version. What is left of it is a stack, whose top comes next.</summary>
internal sealed class Scanner(NodeReader reader, ScanRange range)
{
    private readonly List<Entry> _run = [];
    private Entry? _last;

    public NodeReader Reader => reader;

    public List<Step> Stack { get; } = [];

    public Step? Next => Stack.Count == 0 ? null : Stack[^1];

    public async ValueTask StartAsync()
    {
        if (range.Limit > 0 && await reader.RootAsync().ConfigureAwait(false) is { } root)
            await range.PushAsync(reader, new(new(), root, 0, range.Bounds.Lower is not null, range.Bounds.Upper is not null), root, Stack).ConfigureAwait(false);
    }

    public void Skip() => Stack.RemoveAt(Stack.Count - 1);

    /// <summary>Whether the same stored entry is among the next few steps.</summary>
    public bool IsApproaching(Entry entry)
    {
        const int Reach = 32;
        for (var i = Math.Max(0, Stack.Count - Reach); i < Stack.Count; i++)
        {
            if (Stack[i].Link is Entry near && near.At.Seq == entry.At.Seq && near.At.Identity == entry.At.Identity)
                return true;
        }

        return false;
    }

    /// <summary>Opens the subtree that comes next.</summary>
    public async ValueTask DescendAsync(Lookahead lookahead)
    {
        reader.CancellationToken.ThrowIfCancellationRequested();
        var subtree = Stack[^1];
        var node = await lookahead.Watch(reader.NodeAsync((ChildLink)subtree.Link)).ConfigureAwait(false);
        Skip();
        await range.PushAsync(reader, subtree, node, Stack).ConfigureAwait(false);
    }

    /// <summary>Loads the entry that comes next.</summary>
    public ValueTask LoadAsync(Lookahead lookahead) => lookahead.Watch(reader.LoadAsync(Stack[^1].Owner, (Entry)Stack[^1].Link));

    /// <summary>Takes the loaded entry that comes next. Insisting on order also ends a walk through a subtree that is linked many times.</summary>
    public Entry Take()
    {
        var entry = (Entry)Stack[^1].Link;
        if (!range.Bounds.Contains(entry.Key.Span) || (_last is not null && (range.Reverse ? entry.CompareTo(_last) : _last.CompareTo(entry)) >= 0))
            throw CompactReader.Malformed($"the key in block {entry.At.Seq} of core {entry.At.Core.Key} is out of order");
        Skip();
        return _last = entry;
    }

    /// <summary>Takes the loaded entry that comes next and, if it needs no read, those after it that need none either.</summary>
    public List<Entry> TakeRun(long limit)
    {
        // Entries lie scattered in memory. In a loop this short, the processor fetches many at once.
        var ready = 0;
        while (ready < limit && ready < Stack.Count && Stack[^(ready + 1)].Link is Entry { HeldValue: not null })
            ready++;

        _run.Clear();
        do
            _run.Add(Take());
        while (_run.Count < ready);
        return _run;
    }
}
