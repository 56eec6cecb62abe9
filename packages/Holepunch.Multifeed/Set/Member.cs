namespace Holepunch.Multifeeds;

/// <summary>A feed of the set. Callers get a session apart from the set's own, so disposing theirs harms nothing.</summary>
internal sealed class Member(Hypercore core) : IAsyncDisposable
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private Hypercore? _shared;

    public CoreKey Key => core.Key;

    public Hypercore Core => core;

    public Hypercore Shared
    {
        get
        {
            lock (_gate)
                return _shared is { Completion.IsCompleted: false } ? _shared : _shared = core.Session();
        }
    }

    /// <summary>Downloads until the feed closes. A full disk or a conflicting history ends a download, but may pass.</summary>
    public async Task DownloadAsync(TimeProvider time)
    {
        while (!core.Completion.IsCompleted)
        {
            try
            {
                await core.DownloadAsync(0, long.MaxValue).ConfigureAwait(false);
            }
            catch (Exception error) when (error is HolepunchException or ObjectDisposedException)
            {
                await core.Completion.WaitAsync(RetryDelay, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await core.DisposeAsync().ConfigureAwait(false);
        Hypercore? shared;
        lock (_gate)
            shared = _shared;
        if (shared is not null)
            await shared.DisposeAsync().ConfigureAwait(false);
    }
}
