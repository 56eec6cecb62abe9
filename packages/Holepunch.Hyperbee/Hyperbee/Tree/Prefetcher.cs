namespace Holepunch.Bees;

/// <summary>
/// Fetches ahead of one cursor over a sparse copy, so that a scan costs a round trip for each wave of blocks instead of
/// each node. Nothing waits for these downloads: the cursor's own reads bring the timeouts and errors.
/// </summary>
internal sealed class Prefetcher(TreeReader tree, KeyBounds bounds, bool reverse, long limit, long firstSeq) : IAsyncDisposable
{
    private const int FirstWave = 128;
    private const int LargestWave = 2048;

    // Blocks in sequence come with far smaller proofs than scattered ones, which pays for some history.
    private const int HistoryWorthFetching = 4;

    private readonly CancellationTokenSource _stop = new();
    private readonly HashSet<long> _requested = [];
    private readonly List<long> _wanted = [];
    private readonly List<Task> _downloads = [];
    private long _waveSize = Math.Min(FirstWave, limit);
    private long _stepsLeft;
    private double _keysEstimate = limit == long.MaxValue && firstSeq == 1 ? 1 : 0;
    private bool _fetchesEverything;

    /// <summary>Asks at once for all that a search of this node could need.</summary>
    public void BeforeSearch(Node node)
    {
        if (limit < FirstWave)
            return;

        Array.ForEach(node.Keys, key => Want(key.Seq));
        Array.ForEach(node.Children, child => Want(child.Seq));
        Request();
    }

    /// <summary>Estimates the tree's size on the way down, and fetches the whole core if the range covers most of it.</summary>
    public async ValueTask AfterSearchAsync(Node node, bool skipsKeys, List<Step> ahead, CancellationToken cancellationToken)
    {
        _keysEstimate *= skipsKeys ? 0 : node.Keys.Length + 1;
        if (!node.IsLeaf || _keysEstimate * HistoryWorthFetching < tree.Source.Version || ahead.Find(step => step.Subtree is null) is not { Seq: > 0 } farthest)
            return;

        _fetchesEverything = bounds.Contains((await tree.BlockAsync(farthest.Seq, cancellationToken).ConfigureAwait(false)).Key.Span);
        if (_fetchesEverything)
            Download(1, tree.Source.Version);
    }

    /// <summary>Starts the next wave if the cursor is about to wait for a block that none has asked for.</summary>
    public async ValueTask BeforeReadAsync(List<Step> ahead, CancellationToken cancellationToken)
    {
        if (_fetchesEverything || _requested.Contains(ahead[^1].Seq) || tree.IsStored(ahead[^1].Seq))
            return;

        _stepsLeft = _waveSize;
        _waveSize = Math.Min(Math.Min(4 * _waveSize, LargestWave), limit);
        for (var i = ahead.Count - 1; i >= 0 && _stepsLeft > 0; i--)
            await SurveyAsync(ahead[i], cancellationToken).ConfigureAwait(false);
        Request();
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(_downloads).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }

    /// <summary>Walks what is stored, in the cursor's order, noting what is not.</summary>
    private async ValueTask SurveyAsync(Step step, CancellationToken cancellationToken)
    {
        if (step.Seq < firstSeq || _stepsLeft-- <= 0 || Want(step.Seq))
            return;

        if (step.Subtree is null)
        {
            if (!bounds.Contains((await tree.EntryAsync(step.Key, cancellationToken).ConfigureAwait(false)).Key.Span))
                _stepsLeft = 0;
            return;
        }

        var node = await tree.NodeAsync(step.Subtree.Value, step.Depth, cancellationToken).ConfigureAwait(false);
        for (var i = 0; i <= 2 * node.Keys.Length && _stepsLeft > 0; i++)
        {
            if (Step.At(node, reverse ? 2 * node.Keys.Length - i : i, step.Depth) is { } inner)
                await SurveyAsync(inner, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Returns whether the block is missing.</summary>
    private bool Want(long seq)
    {
        if (tree.IsStored(seq))
            return false;
        if (seq >= firstSeq && _requested.Count < 2 * LargestWave && _requested.Add(seq))
            _wanted.Add(seq);
        return true;
    }

    private void Request()
    {
        _requested.RemoveWhere(tree.IsStored);
        _downloads.RemoveAll(static download => download.IsCompletedSuccessfully);
        _wanted.Sort();
        for (int first = 0, end = 1; first < _wanted.Count; first = end++)
        {
            while (end < _wanted.Count && _wanted[end] == _wanted[end - 1] + 1)
                end++;
            Download(_wanted[first], _wanted[end - 1] + 1);
        }

        _wanted.Clear();
    }

    private void Download(long start, long end) => _downloads.Add(tree.Source.Core.DownloadAsync(start, end, _stop.Token));
}
