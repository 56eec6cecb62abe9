namespace Holepunch.Bees2;

/// <summary>Walks two versions side by side, passing over the subtrees and entries that they share without loading them.</summary>
internal sealed class Comparison(Scanner left, Scanner right, ScanRange range, Lookahead lookahead)
{
    // Hostile trees could offer shared entries without end, so now and then one has its order checked.
    private const int MaxUncheckedEntries = 1024;

    private int _unchecked;

    /// <summary>The next key that differs, or two nulls at the end.</summary>
    public async ValueTask<(Entry? Left, Entry? Right)> NextAsync()
    {
        while (true)
        {
            var (ours, theirs) = (left.Next, right.Next);
            if (ours is { } a && theirs is { } b && a.IsSubtree == b.IsSubtree && a.Link.At.Identity == b.Link.At.Identity)
            {
                await SkipSharedAsync(a).ConfigureAwait(false);
                continue;
            }

            if (ours is { IsSubtree: true })
                await left.DescendAsync(lookahead).ConfigureAwait(false);
            if (theirs is { IsSubtree: true })
                await right.DescendAsync(lookahead).ConfigureAwait(false);
            if (ours is not { IsSubtree: true } && theirs is not { IsSubtree: true })
                return await TakeFirstAsync((Entry?)ours?.Link, (Entry?)theirs?.Link).ConfigureAwait(false);
        }
    }

    private async ValueTask SkipSharedAsync(Step step)
    {
        right.Skip();
        if (step.IsSubtree || ++_unchecked < MaxUncheckedEntries)
        {
            left.Skip();
            return;
        }

        _unchecked = 0;
        await left.Reader.LoadAsync(step.Owner, (Entry)step.Link).ConfigureAwait(false);
        left.Take();
    }

    private async ValueTask<(Entry? Left, Entry? Right)> TakeFirstAsync(Entry? ours, Entry? theirs)
    {
        // An entry that the other side reaches later is the larger one, which saves fetching it.
        if (theirs is not null && left.IsApproaching(theirs))
            theirs = null;
        else if (ours is not null && right.IsApproaching(ours))
            ours = null;

        if (ours is not null)
            await left.LoadAsync(lookahead).ConfigureAwait(false);
        if (theirs is not null)
            await right.LoadAsync(lookahead).ConfigureAwait(false);

        var order = ours is null ? 1 : theirs is null ? -1 : range.Reverse ? theirs.CompareTo(ours) : ours.CompareTo(theirs);
        return (ours is not null && order <= 0 ? left.Take() : null, theirs is not null && order >= 0 ? right.Take() : null);
    }
}
