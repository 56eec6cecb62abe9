namespace Holepunch.Cores;

/// <summary>Downloads ahead of a sequential reader. It starts with nothing and doubles, so a short read fetches little.</summary>
internal sealed class ReadAhead(Hypercore core, ReadOptions? options) : IDisposable
{
    private const int MaxBytes = 8 << 20;
    private const int MaxBlocks = 2048;

    private CancellationTokenSource _run = new();
    private long _runStart = -1;
    private long _previous = -2;
    private long _requestedEnd;

    public void Reached(long index, long end)
    {
        if (index != _previous + 1)
        {
            Dispose();
            (_run, _runStart, _requestedEnd) = (new(), index, index);
        }

        _previous = index;
        var limit = Math.Clamp(MaxBytes / Math.Max(1, core.ByteLength / Math.Max(1, core.Length)), 2, MaxBlocks);
        var distance = Math.Min(2 * (index - _runStart), limit);
        var until = Math.Min(index + 1 + distance, Math.Min(end, core.Length));
        if ((options ?? core.State.Options.ReadOptions).LocalOnly || _requestedEnd > index + distance / 2 || until <= _requestedEnd)
            return;

        // A failure here reaches the reader when it gets to the block.
        core.DownloadAsync(Math.Max(index, _requestedEnd), until, _run.Token).ContinueWith(static task => task.Exception, CancellationToken.None, TaskContinuationOptions.OnlyOnFaulted, TaskScheduler.Default);
        _requestedEnd = until;
    }

    public void Dispose() => _run.Cancel();
}
