using System.Net.Sockets;

namespace Holepunch;

/// <summary>A connected socket, whose two directions end separately.</summary>
internal sealed class SocketTransport : StreamTransport
{
    private static readonly TimeSpan LingerLimit = TimeSpan.FromSeconds(5);

    private readonly NetworkStream _stream;

    public SocketTransport(NetworkStream stream) : base(stream)
    {
        _stream = stream;

        // Small messages are already gathered before each flush, so Nagle's algorithm would only add delay.
        if (stream.Socket.ProtocolType == ProtocolType.Tcp)
            stream.Socket.NoDelay = true;
    }

    public static Transport Over(Socket transport) => new SocketTransport(new(transport, ownsSocket: true));

    public override void Interrupt()
    {
        // Sockets honour cancellation.
    }

    public override async ValueTask CloseAsync(Exception? reason)
    {
        await base.CloseAsync(reason).ConfigureAwait(false);
        if (reason is null)
        {
            _ = LingerAsync();
            return;
        }

        // A reset, so that the peer cannot mistake an abort for the end of the data.
        _stream.Socket.Close(timeout: 0);
        await _stream.DisposeAsync().ConfigureAwait(false);
    }

    protected override ValueTask SignalEndAsync()
    {
        _stream.Socket.Shutdown(SocketShutdown.Send);
        return default;
    }

    // Closing a socket that still receives resets it, which throws away what the system has not sent yet.
    private async Task LingerAsync()
    {
        using var limit = new CancellationTokenSource(LingerLimit);
        await DiscardInputAsync(limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _stream.DisposeAsync().ConfigureAwait(false);
    }

    private async Task DiscardInputAsync(CancellationToken cancellationToken) =>
        await _stream.CopyToAsync(Stream.Null, cancellationToken).ConfigureAwait(false);
}
