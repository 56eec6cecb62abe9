using System.Text;
using Holepunch;

namespace Guides;

/// <summary>A protocol of your own on a channel, which could share its stream with replication.</summary>
internal static class Channels
{
    public static async Task RunAsync()
    {
        var (near, far) = SecretStream.CreatePair();
        await using var stream = near;
        await using var serverStream = far;

        #region Pair
        var server = Protomux.From(serverStream);
        using var pairing = server.Pair("my-app/shout", id =>
        {
            server.Open(new("my-app/shout") { Id = id }, new Shouter());
            return ValueTask.CompletedTask;
        });
        #endregion

        var listener = new Listener();

        #region Open
        var channel = Protomux.From(stream).Open(new("my-app/shout"), listener);
        channel?.Send(type: 0, "hello"u8);
        #endregion

        Console.WriteLine(await listener.Answer);
    }

    private sealed class Listener : IChannelHandler
    {
        private readonly TaskCompletionSource<string> _answer = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Task<string> Answer => _answer.Task;

        public ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
        {
            _answer.TrySetResult(Encoding.UTF8.GetString(payload.Span));
            return ValueTask.CompletedTask;
        }

        public void OnClosed(ChannelCloseReason reason) => _answer.TrySetException(new IOException($"The channel closed: {reason}"));
    }
}

#region Handler
internal sealed class Shouter : IChannelHandler
{
    public ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
    {
        var text = Encoding.UTF8.GetString(payload.Span);
        channel.Send(type, Encoding.UTF8.GetBytes(text.ToUpperInvariant()));
        return ValueTask.CompletedTask;
    }
}
#endregion
