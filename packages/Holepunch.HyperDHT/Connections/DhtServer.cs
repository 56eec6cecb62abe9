using System.Net;
using System.Threading.Channels;
using Holepunch.Dht;

namespace Holepunch;

/// <summary>Accepts encrypted connections on a public key, and keeps that key announced. Made by <see cref="HyperDht.ListenAsync"/>.</summary>
public sealed class DhtServer : IAsyncDisposable
{
    private const int Backlog = 256;

    private readonly Channel<SecretStream> _accepted = Channel.CreateBounded<SecretStream>(Backlog);
    private readonly HyperDht _dht;

    internal DhtServer(HyperDht dht, DhtNode node, DhtServerOptions options)
    {
        _dht = dht;
        Listener = new(node, options, OnAccepted, OnClosed);
    }

    /// <summary>The key that clients connect to.</summary>
    public PublicKey PublicKey => Listener.PublicKey;

    /// <summary>The nodes that take handshakes for this server. Announce them with a topic to save clients a lookup. Empty while offline.</summary>
    public IReadOnlyList<IPEndPoint> Relays => [.. Listener.Presence.Relays.Select(relay => relay.ToEndPoint())];

    internal Listener Listener { get; }

    /// <summary>Waits for the next connection, which the caller then owns. Up to 256 wait to be accepted, and more are dropped.</summary>
    /// <exception cref="ObjectDisposedException">The server or its node has been disposed.</exception>
    public async Task<SecretStream> AcceptAsync(CancellationToken cancellationToken = default)
    {
        await foreach (var stream in AcceptAllAsync(cancellationToken).ConfigureAwait(false))
            return stream;
        throw new ObjectDisposedException(nameof(DhtServer));
    }

    /// <summary>Accepts connections until the server is disposed.</summary>
    public IAsyncEnumerable<SecretStream> AcceptAllAsync(CancellationToken cancellationToken = default) => _accepted.Reader.ReadAllAsync(cancellationToken);

    /// <summary>Announces the key again now. The server does so by itself every five minutes, and when the network changes.</summary>
    public Task RefreshAsync(CancellationToken cancellationToken = default) => _dht.RunAsync<bool>(
        outcome =>
        {
            Listener.Presence.Refresh(() => outcome.Succeed(true));
            return null;
        },
        cancellationToken);

    /// <summary>Stops listening and unannounces the key, within two seconds. Connections that were accepted stay open.</summary>
    public ValueTask DisposeAsync() => new(_dht.CloseListenerAsync(Listener));

    private void OnAccepted(PeerLink link)
    {
        if (!_accepted.Writer.TryWrite(link.Stream!))
            link.Stream!.Abort(DhtFailures.ConnectionFailed("too many connections wait to be accepted"));
    }

    private void OnClosed()
    {
        _accepted.Writer.TryComplete();
        while (_accepted.Reader.TryRead(out var stream))
            stream.Abort(new ObjectDisposedException(nameof(DhtServer)));
    }
}
