namespace Holepunch.Dht;

/// <summary>Sends our requests, repeats them, and pairs them with their answers. Owned by the loop.</summary>
/// <param name="loop">The loop.</param>
/// <param name="transmit">Puts a request on the wire.</param>
/// <param name="gone">Told of a node that never answered.</param>
internal sealed class RequestTracker(NodeLoop loop, Action<Exchange> transmit, Action<NodeAddress> gone)
{
    // Bursts beyond this overflow home routers and our own receive buffer.
    private const int MaxAwaited = 96;

    public static readonly TimeSpan Timeout = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan MinPatience = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan MaxPatience = TimeSpan.FromSeconds(1);

    private readonly Dictionary<ushort, Exchange> _sent = [];
    private readonly Queue<Exchange> _queued = new();
    private readonly ExpiringCache<NodeAddress, bool> _silent = new(loop, 1024, TimeSpan.FromMinutes(1));
    private TimeSpan? _roundTrip;
    private TimeSpan _roundTripSpread;
    private int _awaited;

    /// <summary>How long an answer may take before it is overdue, going by the answers so far.</summary>
    public TimeSpan Patience => _roundTrip is { } roundTrip
        ? TimeSpan.FromTicks(Math.Clamp((roundTrip * 1.5 + _roundTripSpread * 4).Ticks, MinPatience.Ticks, MaxPatience.Ticks))
        : MaxPatience / 2;

    /// <summary>Whether the node let a recent request become overdue, and has not answered since.</summary>
    public bool IsSilent(NodeAddress address) => _silent.TryGet(address, out _);

    /// <summary>Never calls back before it returns.</summary>
    public Exchange Send(Exchange exchange)
    {
        _queued.Enqueue(exchange);
        SendQueued();
        return exchange;
    }

    public void Cancel(Exchange exchange)
    {
        if (exchange.IsEnded)
            return;

        exchange.IsEnded = true;
        if (exchange.Attempts == 0)
            return;

        exchange.Alarm?.Cancel();
        _sent.Remove(exchange.Transaction);
        _awaited -= exchange.IsOverdue ? 0 : 1;
        SendQueued();
    }

    /// <summary>Ends the exchange that a response answers. Only the node that was asked can answer.</summary>
    public Exchange? Match(ushort transaction, NodeAddress from)
    {
        if (!_sent.TryGetValue(transaction, out var exchange) || exchange.To != from)
            return null;

        // Even an answer that may belong to a repeat is timed from the start: erring long is what makes us adapt to a slow link.
        if (!exchange.IsIndirect)
            RecordRoundTrip(loop.Now - exchange.StartedAt);
        _silent.Remove(from);
        Cancel(exchange);
        return exchange;
    }

    private void SendQueued()
    {
        while (_awaited < MaxAwaited && _queued.TryDequeue(out var exchange))
        {
            if (exchange.IsEnded)
                continue;

            do
                exchange.Transaction = (ushort)loop.Random.Next(ushort.MaxValue + 1);
            while (!_sent.TryAdd(exchange.Transaction, exchange));
            _awaited++;
            exchange.StartedAt = loop.Now;
            Attempt(exchange);
        }
    }

    private void Attempt(Exchange exchange)
    {
        // A JavaScript server takes a repeated punch request for a second punch, so those are not hurried.
        var wait = exchange.Request.Command == Command.PeerHolepunch ? MaxPatience : Patience * (1 << Math.Min(exchange.Attempts, 3));
        var left = exchange.StartedAt + Timeout - loop.Now;
        exchange.Attempts++;
        exchange.Alarm = loop.After(TimeSpan.FromTicks(Math.Min(wait.Ticks, Math.Min(left.Ticks, MaxPatience.Ticks))), () => OnSilence(exchange));
        transmit(exchange);
    }

    private void OnSilence(Exchange exchange)
    {
        // A request always gets its repeat: a pause of our own process must not pass for the other's death.
        if (exchange.IsOverdue && loop.Now - exchange.StartedAt >= Timeout)
        {
            Cancel(exchange);
            if (!exchange.IsIndirect)
                gone(exchange.To);
            exchange.Done(null);
            return;
        }

        if (exchange.IsOverdue)
        {
            Attempt(exchange);
            return;
        }

        if (loop.Now - exchange.StartedAt > 2 * MaxPatience)
            exchange.StartedAt = loop.Now - MaxPatience;
        Attempt(exchange);
        exchange.IsOverdue = true;
        _awaited--;
        if (!exchange.IsIndirect)
            _silent.Set(exchange.To, true);
        SendQueued();
        exchange.Overdue?.Invoke();
    }

    private void RecordRoundTrip(TimeSpan sample)
    {
        var mean = _roundTrip ?? sample;
        _roundTripSpread += ((sample - mean).Duration() - _roundTripSpread) / 4;
        _roundTrip = mean + (sample - mean) / 8;
    }
}
