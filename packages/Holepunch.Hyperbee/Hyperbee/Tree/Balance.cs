using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>A node on the way to a key: the key's place in it, or the complement of the child that was taken.</summary>
internal readonly record struct PathStep(Node Node, int Place);

/// <summary>Keeps every node of a draft, the root aside, at four to eight keys.</summary>
internal static class Balance
{
    /// <summary>The block number of a node that no block needs to carry any more.</summary>
    public const long Dropped = 0;

    private const int MinKeys = 4;
    private const int MaxKeys = 2 * MinKeys;

    /// <summary>Splits the overfull nodes at the end of a path, and returns the root.</summary>
    public static Node AfterInsertion(List<PathStep> path)
    {
        for (var depth = path.Count - 1; path[depth].Node is { Keys.Length: > MaxKeys } full; depth--)
        {
            var half = full.Keys.Length / 2;
            var median = full.Keys[half];
            var upper = new Link(new(new(full.Keys[(half + 1)..], full.IsLeaf ? [] : full.Children[(half + 1)..]) { IsChanged = true }));
            (full.Keys, full.Children) = (full.Keys[..half], full.IsLeaf ? [] : full.Children[..(half + 1)]);
            if (depth == 0)
                return new([median], [new(new(full)), upper]);

            var (parent, place) = path[depth - 1];
            parent.Keys = parent.Keys.With(~place, median);
            parent.Children = parent.Children.With(~place + 1, upper);
        }

        return path[0].Node;
    }

    /// <summary>Refills the underfull nodes at the end of a path, and returns the root.</summary>
    public static async ValueTask<Node> AfterRemovalAsync(TreeDraft draft, List<PathStep> path, CancellationToken cancellationToken)
    {
        for (var depth = path.Count - 1; depth > 0 && path[depth].Node.Keys.Length < MinKeys; depth--)
        {
            var (parent, place) = (path[depth - 1].Node, ~path[depth - 1].Place);
            var left = place > 0 ? await draft.EditChildAsync(parent, place - 1, depth, cancellationToken).ConfigureAwait(false) : null;
            var right = place < parent.Keys.Length ? await draft.EditChildAsync(parent, place + 1, depth, cancellationToken).ConfigureAwait(false) : null;
            if (left?.IsLeaf == !path[depth].Node.IsLeaf || right?.IsLeaf == !path[depth].Node.IsLeaf)
                throw CompactReader.Malformed("the tree is not balanced");

            if (left is { Keys.Length: > MinKeys })
                Rotate(parent, place - 1, rightwards: true);
            else if (right is { Keys.Length: > MinKeys })
                Rotate(parent, place, rightwards: false);
            else
                Merge(parent, left is null ? place : place - 1);
        }

        return path[0].Node is { Keys: [], Children: [var only] } ? only.Draft! : path[0].Node;
    }

    public static NodeKey TakeKey(Node node, Index place)
    {
        var key = node.Keys[place];
        node.Keys = node.Keys.Without(place.GetOffset(node.Keys.Length));
        return key;
    }

    public static T[] With<T>(this T[] items, int place, T item) => [.. items.AsSpan(0, place), item, .. items.AsSpan(place)];

    private static T[] Without<T>(this T[] items, int place) => [.. items.AsSpan(0, place), .. items.AsSpan(place + 1)];

    private static Link TakeChild(Node node, Index place)
    {
        var child = node.Children[place];
        node.Children = node.Children.Without(place.GetOffset(node.Children.Length));
        return child;
    }

    /// <summary>Moves one key between the two children beside a separator, by way of that separator.</summary>
    private static void Rotate(Node parent, int separator, bool rightwards)
    {
        var (left, right) = (parent.Children[separator].Draft!, parent.Children[separator + 1].Draft!);
        var (giver, taker, edge) = rightwards ? (left, right, ^1) : (right, left, Index.Start);
        giver.IsChanged = true;
        taker.Keys = taker.Keys.With(rightwards ? 0 : taker.Keys.Length, parent.Keys[separator]);
        parent.Keys[separator] = TakeKey(giver, edge);
        if (!giver.IsLeaf)
            taker.Children = taker.Children.With(rightwards ? 0 : taker.Children.Length, TakeChild(giver, edge));
    }

    private static void Merge(Node parent, int separator)
    {
        var (left, right) = (parent.Children[separator].Draft!, TakeChild(parent, separator + 1).Placement!);
        left.Keys = [.. left.Keys, TakeKey(parent, separator), .. right.Node.Keys];
        left.Children = [.. left.Children, .. right.Node.Children];
        left.IsChanged = true;
        right.Seq = Dropped;
    }
}
