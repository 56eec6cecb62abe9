namespace Holepunch;

/// <summary>One protocol's share of a stream. Messages may be sent as soon as it exists; the peer holds them until it opens its side.</summary>
public sealed class ProtomuxChannel
{
    /// <summary>The size of the largest payload, just under 16 MiB.</summary>
    public const int MaxPayloadSize = SecretStream.MaxMessageSize - 16;

    private readonly ChannelTable _table;
    private readonly SendQueue _queue;
    private readonly LocalChannel _state;

    internal ProtomuxChannel(ChannelTable table, SendQueue queue, LocalChannel state)
    {
        _table = table;
        _queue = queue;
        _state = state;
    }

    /// <summary>Whether the channel has closed. Its handler may not have been told yet.</summary>
    public bool IsClosed => _state.IsClosed;

    /// <summary>Whether 1 to 2 MiB or more waits to be sent on the stream, so that bulk senders should <see cref="WaitToSendAsync"/>.</summary>
    public bool IsBackedUp => _queue.IsBackedUp;

    /// <summary>Queues a copy of a message. Never blocks, and keeps the order of calls across all channels.</summary>
    /// <returns>False if the message was dropped because the channel or the stream has closed.</returns>
    public bool Send(int type, ReadOnlySpan<byte> payload) => Send(type, payload, default);

    /// <summary>Queues a message made of up to three parts, copying each once.</summary>
    /// <inheritdoc cref="Send(int, ReadOnlySpan{byte})" path="/returns"/>
    public bool Send(int type, ReadOnlySpan<byte> header, ReadOnlySpan<byte> body, ReadOnlySpan<byte> trailer = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(type);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((long)header.Length + body.Length + trailer.Length, MaxPayloadSize, "payload");
        return _table.Send(_state, new(type, header, body, trailer));
    }

    /// <summary>
    /// Waits while the stream is backed up. Awaiting this inside a handler stops reading too, so two peers that both
    /// do so can wait for each other forever.
    /// </summary>
    /// <returns>False if the channel or the stream has closed.</returns>
    public async ValueTask<bool> WaitToSendAsync(CancellationToken cancellationToken = default)
    {
        while (_queue.IsBackedUp && !IsClosed)
            await Task.WhenAny(_queue.WhenRelieved(), _table.WhenClosed(_state)).WaitAsync(cancellationToken).ConfigureAwait(false);
        return !IsClosed && !_queue.IsStopped;
    }

    /// <summary>Closes the channel after the messages sent so far. Never blocks; does nothing if already closed.</summary>
    public void Close() => _table.Close(_state, ChannelCloseReason.ClosedLocally);
}
