namespace Holepunch.Bees;

/// <summary>A node on the way to a key: the key's place in it, or the complement of the child that was taken.</summary>
internal readonly record struct PathStep(Node Node, int Place);

/// <summary>Keeps every node of a draft, the root aside, at four to eight keys.</summary>
internal static class Balance
{
    /// <summary>The block number of a link that no block needs to carry any more.</summary>
    public const long Dropped = 0;

    private const int MinKeys = 4;
    private const int MaxKeys = 2 * MinKeys;

    /// <summary>Splits the overfull nodes at the end of a path, and returns the root.</summary>
    public static Node AfterInsertion(List<PathStep> path)
    {
        for (var depth = path.Count - 1; path[depth].Node is { Keys.Count: > MaxKeys } full; depth--)
        {
            var half = full.Keys.Count / 2;
            var upper = new Link(0, 0) { Draft = new(Cut(full.Keys, half + 1), full.IsLeaf ? [] : Cut(full.Children, half + 1)) { IsChanged = true } };
            var median = Take(full.Keys, half);
            if (depth == 0)
                return new([median], [new(0, 0) { Draft = full }, upper]);

            var (parent, place) = path[depth - 1];
            parent.Keys.Insert(~place, median);
            parent.Children.Insert(~place + 1, upper);
        }

        return path[0].Node;
    }

    /// <summary>Refills the underfull nodes at the end of a path, and returns the root.</summary>
    public static async ValueTask<Node> AfterRemovalAsync(TreeDraft draft, List<PathStep> path, CancellationToken cancellationToken)
    {
        for (var depth = path.Count - 1; depth > 0 && path[depth].Node.Keys.Count < MinKeys; depth--)
        {
            var (parent, place) = (path[depth - 1].Node, ~path[depth - 1].Place);
            var left = place > 0 ? await draft.EditAsync(parent.Children[place - 1], depth, cancellationToken).ConfigureAwait(false) : null;
            var right = place < parent.Keys.Count ? await draft.EditAsync(parent.Children[place + 1], depth, cancellationToken).ConfigureAwait(false) : null;
            if (left is { Keys.Count: > MinKeys })
                Rotate(parent, place - 1, rightwards: true);
            else if (right is { Keys.Count: > MinKeys })
                Rotate(parent, place, rightwards: false);
            else
                Merge(parent, left is null ? place : place - 1);
        }

        return path[0].Node is { Keys: [], Children: [var only] } ? only.Draft! : path[0].Node;
    }

    public static T Take<T>(List<T> items, int place)
    {
        var item = items[place];
        items.RemoveAt(place);
        return item;
    }

    private static List<T> Cut<T>(List<T> items, int from)
    {
        var tail = items[from..];
        items.RemoveRange(from, tail.Count);
        return tail;
    }

    /// <summary>Moves one key between the two children beside a separator, by way of that separator.</summary>
    private static void Rotate(Node parent, int separator, bool rightwards)
    {
        var (left, right) = (parent.Children[separator].Draft!, parent.Children[separator + 1].Draft!);
        var (giver, taker) = rightwards ? (left, right) : (right, left);
        giver.IsChanged = true;
        taker.Keys.Insert(rightwards ? 0 : taker.Keys.Count, parent.Keys[separator]);
        parent.Keys[separator] = Take(giver.Keys, rightwards ? giver.Keys.Count - 1 : 0);
        if (!giver.IsLeaf)
            taker.Children.Insert(rightwards ? 0 : taker.Children.Count, Take(giver.Children, rightwards ? giver.Children.Count - 1 : 0));
    }

    private static void Merge(Node parent, int separator)
    {
        var (left, right) = (parent.Children[separator].Draft!, Take(parent.Children, separator + 1));
        left.Keys.AddRange([Take(parent.Keys, separator), .. right.Draft!.Keys]);
        left.Children.AddRange(right.Draft.Children);
        left.IsChanged = true;
        right.Seq = Dropped;
    }
}
