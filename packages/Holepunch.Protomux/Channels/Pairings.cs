namespace Holepunch;

/// <summary>Decides the fate of channels that only the peer has opened: asks the matching pairing, and rejects what stays unclaimed.</summary>
internal sealed class Pairings(ChannelTable table, CallbackQueue callbacks)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<ChannelKey, Pairing> _pairings = [];

    // Channels that came while the application may still be setting up its protocols. Null once that time is over.
    private List<RemoteChannel>? _early = [];

    public IDisposable Add(ChannelKey key, Func<ReadOnlyMemory<byte>, ValueTask> onRequest)
    {
        lock (_lock)
        {
            var pairing = _pairings[key] = new(this, key, onRequest);
            _early?.RemoveAll(TryAsk);
            return pairing;
        }
    }

    public void Offer(RemoteChannel channel)
    {
        lock (_lock)
        {
            if (TryAsk(channel))
                return;

            if (_early is null)
                table.RejectIfUnclaimed(channel);
            else
                _early.Add(channel);
        }
    }

    public void EndSetup()
    {
        lock (_lock)
        {
            _early?.ForEach(table.RejectIfUnclaimed);
            _early = null;
        }
    }

    private bool TryAsk(RemoteChannel channel)
    {
        if (!_pairings.TryGetValue(channel.Key, out var pairing) && !_pairings.TryGetValue(channel.Key with { IdText = "" }, out pairing))
            return false;

        callbacks.Post(() =>
        {
            // Not awaited: other channels carry on meanwhile.
            _ = AskAsync(pairing, channel);
            return default;
        });
        return true;
    }

    private async Task AskAsync(Pairing pairing, RemoteChannel channel)
    {
        try
        {
            if (table.IsUnclaimed(channel) && !callbacks.HasFailed)
                await pairing.OnRequest(channel.Key.IdBytes()).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            callbacks.Fail(error);
        }

        table.RejectIfUnclaimed(channel);
    }

    private sealed class Pairing(Pairings owner, ChannelKey key, Func<ReadOnlyMemory<byte>, ValueTask> onRequest) : IDisposable
    {
        public Func<ReadOnlyMemory<byte>, ValueTask> OnRequest => onRequest;

        public void Dispose()
        {
            lock (owner._lock)
            {
                if (owner._pairings.GetValueOrDefault(key) == this)
                    owner._pairings.Remove(key);
            }
        }
    }
}
