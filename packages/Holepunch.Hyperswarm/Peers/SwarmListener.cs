namespace Holepunch.Swarming;

/// <summary>The swarm's server, which starts when it is first needed.</summary>
internal sealed class SwarmListener(HyperDht dht, DhtServerOptions options, Action<SecretStream> accepted)
{
    private readonly Lock _gate = new();
    private Task<DhtServer>? _server;
    private Task _accepting = Task.CompletedTask;
    private bool _isClosed;

    public Task<DhtServer> StartAsync()
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isClosed, typeof(Hyperswarm));
            if (_server is null or { IsFaulted: true })
            {
                _server = Task.Run(() => dht.ListenAsync(options));
                _accepting = AcceptAsync(_server);
            }

            return _server;
        }
    }

    public async Task CloseAsync()
    {
        lock (_gate)
            _isClosed = true;
        if (_server is null)
            return;

        await ((Task)_server).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_server.IsCompletedSuccessfully)
            await _server.Result.DisposeAsync().ConfigureAwait(false);
        await _accepting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task AcceptAsync(Task<DhtServer> starting)
    {
        await ((Task)starting).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        if (!starting.IsCompletedSuccessfully)
            return;

        await foreach (var stream in starting.Result.AcceptAllAsync().ConfigureAwait(false))
            accepted(stream);
    }
}
