using System.Text;
using System.Threading.Channels;

namespace Holepunch.TestSupport;

/// <summary>Writes down a channel's callbacks as "open:handshake", "type:payload" and the close reason.</summary>
public sealed class RecordingChannelHandler : IChannelHandler
{
    private readonly Channel<string> _events = Channel.CreateUnbounded<string>();

    /// <summary>Runs after each message is written down.</summary>
    public Func<ValueTask> AfterMessage { get; init; } = () => default;

    public int Unread => _events.Reader.Count;

    public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake) => _events.Writer.TryWrite($"open:{Encoding.Latin1.GetString(handshake)}");

    public ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
    {
        _events.Writer.TryWrite($"{type}:{Encoding.Latin1.GetString(payload.Span)}");
        return AfterMessage();
    }

    public void OnClosed(ChannelCloseReason reason) => _events.Writer.TryWrite(reason.ToString());

    public Task<string[]> NextAsync(int count) => _events.Reader.ReadAllAsync().Take(count).ToArrayAsync().Bounded();
}
