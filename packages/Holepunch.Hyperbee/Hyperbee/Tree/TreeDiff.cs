using System.Runtime.CompilerServices;

namespace Holepunch.Bees;

/// <summary>Compares two versions of one history, without opening the subtrees that they share.</summary>
internal static class TreeDiff
{
    public static async IAsyncEnumerable<(Block? Left, Block? Right)> CompareAsync(
        TreeReader leftTree, TreeReader rightTree, KeyBounds bounds, bool reverse, long limit, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var shared = Math.Min(leftTree.Version, rightTree.Version);
        var left = new Cursor(leftTree, bounds, reverse, limit, prefetchFrom: shared);
        await using var leftScope = left.ConfigureAwait(false);
        var right = new Cursor(rightTree, bounds, reverse, limit, prefetchFrom: shared);
        await using var rightScope = right.ConfigureAwait(false);
        while (limit > 0 && (left.Next is not null || right.Next is not null))
        {
            var (ours, theirs) = (left.Next, right.Next);
            if (ours?.Seq == theirs?.Seq && ours?.Subtree?.Offset == theirs?.Subtree?.Offset)
            {
                left.Skip();
                right.Skip();
            }
            else if (ours?.Subtree is not null || theirs?.Subtree is not null)
            {
                // The newer subtree may contain the older one, never the reverse.
                await ((ours?.Subtree?.Seq ?? -1) >= (theirs?.Subtree?.Seq ?? -1) ? left : right).OpenAsync(cancellationToken).ConfigureAwait(false);
            }
            else if (await TakeFirstAsync(left, right, reverse, cancellationToken).ConfigureAwait(false) is not (null, null) and var pair)
            {
                limit--;
                yield return pair;
            }
        }
    }

    /// <summary>Takes the next key from the side where it comes first, or from both if it is the same.</summary>
    private static async ValueTask<(Block?, Block?)> TakeFirstAsync(Cursor left, Cursor right, bool reverse, CancellationToken cancellationToken)
    {
        var ours = await left.PeekAsync(cancellationToken).ConfigureAwait(false);
        var theirs = await right.PeekAsync(cancellationToken).ConfigureAwait(false);
        var order = ours is null || theirs is null ? 0 : ours.Key.Span.SequenceCompareTo(theirs.Key.Span) * (reverse ? -1 : 1);
        (ours, theirs) = (order <= 0 ? ours : null, order >= 0 ? theirs : null);
        if (ours is not null)
            left.Accept(ours);
        if (theirs is not null)
            right.Accept(theirs);
        return (ours, theirs);
    }
}
