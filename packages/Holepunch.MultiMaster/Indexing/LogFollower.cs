namespace Holepunch.MultiMasters;

/// <summary>Indexes each log of a set as its blocks arrive, until the indexer closes. Its lock guards the loops.</summary>
internal sealed class LogFollower<T>(VersionIndex index, Indexer<T> indexer, TimeProvider time)
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private readonly Dictionary<CoreKey, Task> _loops = [];

    public void Start(Multifeed feeds)
    {
        feeds.FeedAdded.Subscribe(addition => Follow(feeds, addition.Feed.Key));
        foreach (var feed in feeds.Feeds)
            Follow(feeds, feed.Key);
    }

    public Task WhenStopped()
    {
        lock (_gate)
            return Task.WhenAll(_loops.Values);
    }

    private void Follow(Multifeed feeds, CoreKey key)
    {
        lock (_gate)
        {
            if (!indexer.Closing.IsCancellationRequested && !_loops.ContainsKey(key))
                _loops[key] = Task.Run(() => FollowAsync(feeds, key, indexer.Closing));
        }
    }

    private async Task FollowAsync(Multifeed feeds, CoreKey key, CancellationToken closing)
    {
        while (!closing.IsCancellationRequested)
        {
            var next = index.ProgressOf(key);
            try
            {
                var log = feeds.Find(key)!;
                await log.WaitForLengthAsync(next + 1, closing).ConfigureAwait(false);
                await log.DownloadAsync(0, next + 1, closing).ConfigureAwait(false);
                await indexer.InTurnAsync(() => indexer.ApplyNextAsync(log), closing).ConfigureAwait(false);
            }
            catch (Exception error)
            {
                if (!closing.IsCancellationRequested)
                    indexer.Problems.Publish(new(new(key, next), error));
                await Task.Delay(RetryDelay, time, closing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }
}
