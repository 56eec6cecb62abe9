namespace Holepunch.Cores;

/// <summary>Blocks that callers wait for. A single block is urgent; a range is fetched in the background.</summary>
internal sealed class Wish(long start, long end, bool isUrgent)
{
    public long Start => start;

    public long End => end;

    public bool IsUrgent => isUrgent;

    public int Waiters { get; set; }

    public TaskCompletionSource Granted { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
}

/// <summary>All that a core's callers wait for. Owned by the core's lock.</summary>
internal sealed class Wishes
{
    private readonly SortedDictionary<long, Wish> _blocks = [];
    private readonly List<Wish> _ranges = [];

    /// <summary>The single blocks, in order.</summary>
    public IEnumerable<long> Urgent => _blocks.Count == 0 ? [] : _blocks.Keys;

    public Wish Add(long start, long end, bool isUrgent)
    {
        if (!isUrgent || !_blocks.TryGetValue(start, out var wish))
        {
            wish = new(start, end, isUrgent);
            if (isUrgent)
                _blocks.Add(start, wish);
            else
                _ranges.Add(wish);
        }

        wish.Waiters++;
        return wish;
    }

    /// <summary>Removes one waiter, and returns whether it was the last of a wish that was still open.</summary>
    public bool Leave(Wish wish) =>
        !wish.Granted.Task.IsCompleted && --wish.Waiters == 0 && (wish.IsUrgent ? _blocks.Remove(wish.Start) : _ranges.Remove(wish));

    public bool Contains(long index) => _blocks.ContainsKey(index) || _ranges.Exists(range => range.Start <= index && index < range.End);

    /// <summary>The first stretch of some range at or after <paramref name="from"/>.</summary>
    public (long Start, long End) NextRange(long from)
    {
        (long Start, long End) next = (BlockSet.None, BlockSet.None);
        foreach (var range in _ranges)
        {
            if (range.End > from && Math.Max(from, range.Start) < next.Start)
                next = (Math.Max(from, range.Start), range.End);
        }

        return next;
    }

    public void Grant(List<(long Start, long End)> added, BlockSet stored)
    {
        foreach (var (start, end) in added)
        {
            for (var index = start; index < end && _blocks.Count > 0; index++)
            {
                if (_blocks.Remove(index, out var wish))
                    wish.Granted.SetResult();
            }
        }

        _ranges.RemoveAll(range => stored.ContainsAll(range.Start, range.End) && range.Granted.TrySetResult());
    }

    public void FailAll(Exception error)
    {
        foreach (var wish in _blocks.Values.Concat(_ranges))
            wish.Granted.SetException(error);
        _blocks.Clear();
        _ranges.Clear();
    }
}
