namespace Holepunch.Bees2;

/// <summary>
/// Fetches ahead of a scan, or of the two scans of a comparison, once one has had to wait for a peer. It goes down level by
/// level and asks for a whole level at once, over a window of entries that grows with each run.
/// </summary>
internal sealed class Lookahead(ScanRange range, params Scanner[] scanners) : IAsyncDisposable
{
    private const int FirstWindow = 512;
    private const int MaxWindow = 8192;
    private const int MaxSubtrees = 256;

    private CancellationTokenSource? _stop;
    private Task _run = Task.CompletedTask;
    private int _window = FirstWindow;

    /// <summary>How many more results the reader wants.</summary>
    public long Wanted { get; set; } = range.Limit;

    public ValueTask<T> Watch<T>(ValueTask<T> read)
    {
        if (!read.IsCompleted)
            Start();
        return read;
    }

    public ValueTask Watch(ValueTask read)
    {
        if (!read.IsCompleted)
            Start();
        return read;
    }

    public async ValueTask DisposeAsync()
    {
        if (_stop is null)
            return;
        await _stop.CancelAsync().ConfigureAwait(false);
        await _run.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }

    // A comparison skips what both versions share.
    private static void DropShared(List<Step> left, List<Step> right)
    {
        var shared = left.Select(static step => (step.IsSubtree, step.Link.At.Identity)).Intersect(right.Select(static step => (step.IsSubtree, step.Link.At.Identity))).ToHashSet();
        left.RemoveAll(step => shared.Contains((step.IsSubtree, step.Link.At.Identity)));
        right.RemoveAll(step => shared.Contains((step.IsSubtree, step.Link.At.Identity)));
    }

    private static void Trim(List<Step> stack, long window)
    {
        var (cut, subtrees) = (stack.Count, 0);
        while (cut > 0 && window > 0 && subtrees < MaxSubtrees)
        {
            var step = stack[--cut];
            window -= step.IsSubtree ? step.Owner.Degree : 1;
            subtrees += step.IsSubtree ? 1 : 0;
        }

        stack.RemoveRange(0, cut);
    }

    private static async Task FetchEntriesAsync(NodeReader reader, List<Step> stack)
    {
        var steps = Enumerable.Reverse(stack).ToList();
        await Downloads.FetchAsync(steps.Select(static step => step.Link.At), reader.Options, reader.CancellationToken).ConfigureAwait(false);
        var values = new List<Address>();
        foreach (var step in steps)
        {
            var entry = (Entry)step.Link;
            await reader.LoadAsync(step.Owner, entry).ConfigureAwait(false);
            if (entry.ValueLink is { } value)
                values.Add(value.At);
        }

        await Downloads.FetchAsync(values, reader.Options, reader.CancellationToken).ConfigureAwait(false);
    }

    private void Start()
    {
        if (!_run.IsCompleted || Wanted <= 1 || scanners[0].Reader.Options.LocalOnly)
            return;

        // Whatever failed here fails again when the scan gets to it.
        _ = _run.Exception;
        var token = (_stop ??= new()).Token;
        var (window, stacks) = (Math.Min(_window, Wanted), Array.ConvertAll(scanners, static scanner => scanner.Stack.ToList()));
        _run = Task.Run(() => RunAsync(Array.ConvertAll(scanners, scanner => scanner.Reader.With(token)), stacks, window), token);
        _window = Math.Min(4 * _window, MaxWindow);
    }

    private async Task RunAsync(NodeReader[] readers, List<Step>[] stacks, long window)
    {
        while (true)
        {
            if (stacks is [var left, var right])
                DropShared(left, right);
            Array.ForEach(stacks, stack => Trim(stack, window));
            if (!stacks.Any(static stack => stack.Exists(static step => step.IsSubtree)))
                break;
            stacks = await Task.WhenAll(readers.Zip(stacks, DescendAsync)).ConfigureAwait(false);
        }

        await Task.WhenAll(readers.Zip(stacks, FetchEntriesAsync)).ConfigureAwait(false);
    }

    private async Task<List<Step>> DescendAsync(NodeReader reader, List<Step> stack)
    {
        reader.CancellationToken.ThrowIfCancellationRequested();
        var loads = stack.Select(step => step.Link).OfType<ChildLink>().Select(child => reader.NodeAsync(child).AsTask());
        var nodes = new Queue<TreeNode>(await Task.WhenAll(loads).ConfigureAwait(false));
        var lower = new List<Step>();
        foreach (var step in stack)
        {
            if (step.IsSubtree)
                await range.PushAsync(reader, step, nodes.Dequeue(), lower).ConfigureAwait(false);
            else
                lower.Add(step);
        }

        return lower;
    }
}
