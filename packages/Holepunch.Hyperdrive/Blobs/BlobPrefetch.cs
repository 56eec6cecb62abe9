namespace Holepunch.Blobs;

/// <summary>Downloads many blobs in the background until it is disposed. Readers bring their own timeouts and errors.</summary>
internal sealed class BlobPrefetch : IAsyncDisposable
{
    private const int MaxRanges = 256;

    private readonly CancellationTokenSource _stop = new();
    private readonly Task _running;

    /// <summary>Blobs in the order of their blocks join into the fewest ranges.</summary>
    public BlobPrefetch(Hypercore core, IEnumerable<BlobLayout> blobs) =>
        _running = Task.Run(() => DownloadAsync(core, BlobLayout.Coalesce(blobs.SelectMany(static blob => blob.Ranges()))));

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }

    private async Task DownloadAsync(Hypercore core, IEnumerable<(long Start, long End)> ranges)
    {
        var downloads = new Queue<Task>();
        foreach (var (start, end) in ranges)
        {
            downloads.Enqueue(core.DownloadAsync(start, end, _stop.Token));
            if (downloads.Count == MaxRanges)
                await downloads.Dequeue().ConfigureAwait(false);
        }

        await Task.WhenAll(downloads).ConfigureAwait(false);
    }
}
