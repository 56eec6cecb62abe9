using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>A B-tree node. Every node but the root has from <c>degree - 1</c> to <c>2 * degree - 1</c> keys.</summary>
internal sealed class TreeNode(LinkList<Entry> keys, LinkList<ChildLink> children, int degree) : TreeItem
{
    // A sound tree of this depth would hold more keys than any core can.
    private const int MaxDepth = 48;

    public LinkList<Entry> Keys => keys;

    public LinkList<ChildLink> Children => children;

    public int Degree => degree;

    public bool IsLeaf => children.Count == 0;

    public bool IsDraft => !At.Exists;

    /// <summary>Whether it is known to end a batch.</summary>
    public bool IsRoot { get; set; }

    public static TreeNode Empty(int degree) => new(new([], []), new([], []), degree);

    public static void RequireDepth(int depth)
    {
        if (depth > MaxDepth)
            throw CompactReader.Malformed($"the tree has a cycle, or more than {MaxDepth} levels");
    }

    public TreeNode Copy() => new(keys.Copy(), children.Copy(), degree) { Weight = Weight };

    /// <summary>A dropped value costs one read, where a dropped node costs a dozen.</summary>
    public override bool TryLighten()
    {
        var before = Weight;
        keys.Items.ForEach(static entry => entry.DropValue());
        return (Weight = Weigh()) < before;
    }

    public long Weigh() => 1024 + 64L * children.Count + 32L * (keys.Stored.Length + children.Stored.Length) + keys.Items.Sum(static entry => entry.Weight);
}
