namespace Holepunch;

/// <summary>
/// Receives what happens on a <see cref="ProtomuxChannel"/>. The handlers of one muxer run one at a time, under no lock,
/// and never inside a call to the muxer or a channel. A handler that throws aborts the stream with its exception.
/// </summary>
public interface IChannelHandler
{
    /// <summary>The peer has opened the channel too. Comes before any message, and possibly before <see cref="Protomux.Open"/> has returned.</summary>
    /// <param name="channel">The channel that opened.</param>
    /// <param name="handshake">The bytes that the peer opened it with.</param>
    void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake) { }

    /// <summary>A message has arrived. No other is delivered, on any channel of the stream, until the task completes.</summary>
    /// <param name="channel">The channel that it came on.</param>
    /// <param name="type">The number that the sender gave the message. Ignore those you do not know.</param>
    /// <param name="payload">The message, valid until the task completes.</param>
    ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload);

    /// <summary>The channel has closed. Comes exactly once and last, even if the peer never opened it.</summary>
    void OnClosed(ChannelCloseReason reason) { }
}
