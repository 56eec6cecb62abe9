using System.IO.Pipelines;
using System.Net.Sockets;
using Holepunch.Cryptography;
using Holepunch.Networking;
using Microsoft.Extensions.Logging;

namespace Holepunch;

/// <summary>
/// An authenticated, encrypted stream of messages between two peers. It owns its transport from the moment a factory
/// is called, and closes it when the handshake fails or the stream ends. Failures are a <see cref="HolepunchException"/>
/// with a code from <see cref="SecretStreamErrors"/>.
/// </summary>
public sealed class SecretStream : IAsyncDisposable
{
    /// <summary>The size of the largest message, just under 16 MiB.</summary>
    public const int MaxMessageSize = Frame.MaxSize - MessageEncryptor.Overhead;

    private readonly NoiseSession _session;
    private readonly Connection _connection;

    private SecretStream(Transport transport, NoiseSession session, SecretStreamOptions options)
    {
        _session = session;
        _connection = new(transport, session, options);
        (TimeProvider, LoggerFactory) = (options.TimeProvider, options.LoggerFactory);
    }

    /// <summary>Whether this side began the handshake.</summary>
    public bool IsInitiator => _session.IsInitiator;

    /// <summary>This side's identity.</summary>
    public PublicKey PublicKey => _session.PublicKey;

    /// <summary>The peer's identity.</summary>
    public PublicKey RemotePublicKey => _session.RemotePublicKey;

    /// <summary>64 bytes that are the same on both sides and unique to this stream.</summary>
    public ReadOnlyMemory<byte> HandshakeHash => _session.Hash;

    /// <summary>The clock behind this stream's timeouts, for protocols on top of it to share.</summary>
    public TimeProvider TimeProvider { get; }

    /// <summary>Where this stream and the protocols on it log.</summary>
    public ILoggerFactory LoggerFactory { get; }

    /// <summary>The encrypted bytes sent since the handshake, keep-alives included.</summary>
    public long BytesSent => _connection.Writer.BytesWritten;

    /// <summary>The encrypted bytes received since the handshake, keep-alives included.</summary>
    public long BytesReceived => _connection.Reader.BytesRead;

    /// <summary>The longest that this side stays silent before it sends an empty message, or <see cref="Timeout.InfiniteTimeSpan"/>.</summary>
    public TimeSpan KeepAliveInterval
    {
        get => _connection.KeepAlive.Interval;
        set => _connection.KeepAlive.Interval = value;
    }

    /// <summary>How long the peer may stay silent before the stream fails, or <see cref="Timeout.InfiniteTimeSpan"/>.</summary>
    public TimeSpan IdleTimeout
    {
        get => _connection.Idle.Interval;
        set => _connection.Idle.Interval = value;
    }

    /// <summary>Completes when nothing more will arrive. If the peer only ended its side, this side can still send. Never faults.</summary>
    public Task RemoteEnded => _connection.RemoteEnded;

    /// <summary>Completes when the stream has closed: with null after a graceful end, and otherwise with the reason. Never faults.</summary>
    public Task<Exception?> Completion => _connection.Completion;

    /// <summary>Shakes hands as the initiator over a pair of pipes.</summary>
    public static Task<SecretStream> ConnectAsync(IDuplexPipe transport, SecretStreamOptions? options = null, CancellationToken cancellationToken = default) =>
        HandshakeAsync(Transport.Over(transport), isInitiator: true, options, cancellationToken);

    /// <summary>Shakes hands as the initiator over a stream.</summary>
    public static Task<SecretStream> ConnectAsync(Stream transport, SecretStreamOptions? options = null, CancellationToken cancellationToken = default) =>
        HandshakeAsync(StreamTransport.Over(transport), isInitiator: true, options, cancellationToken);

    /// <summary>Shakes hands as the initiator over a connected socket.</summary>
    public static Task<SecretStream> ConnectAsync(Socket transport, SecretStreamOptions? options = null, CancellationToken cancellationToken = default) =>
        HandshakeAsync(SocketTransport.Over(transport), isInitiator: true, options, cancellationToken);

    /// <summary>Shakes hands as the responder over a pair of pipes.</summary>
    public static Task<SecretStream> AcceptAsync(IDuplexPipe transport, SecretStreamOptions? options = null, CancellationToken cancellationToken = default) =>
        HandshakeAsync(Transport.Over(transport), isInitiator: false, options, cancellationToken);

    /// <summary>Shakes hands as the responder over a stream.</summary>
    public static Task<SecretStream> AcceptAsync(Stream transport, SecretStreamOptions? options = null, CancellationToken cancellationToken = default) =>
        HandshakeAsync(StreamTransport.Over(transport), isInitiator: false, options, cancellationToken);

    /// <summary>Shakes hands as the responder over a connected socket.</summary>
    public static Task<SecretStream> AcceptAsync(Socket transport, SecretStreamOptions? options = null, CancellationToken cancellationToken = default) =>
        HandshakeAsync(SocketTransport.Over(transport), isInitiator: false, options, cancellationToken);

    /// <summary>Starts a stream whose handshake took place elsewhere. It can send at once. The handshake options are not used.</summary>
    public static SecretStream FromSession(IDuplexPipe transport, NoiseSession session, SecretStreamOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(session);
        return new(Transport.Over(transport), session, options ?? SecretStreamOptions.Default);
    }

    /// <summary>Makes two streams that are connected to each other in memory.</summary>
    public static (SecretStream Initiator, SecretStream Responder) CreatePair(SecretStreamOptions? initiator = null, SecretStreamOptions? responder = null)
    {
        initiator ??= SecretStreamOptions.Default;
        responder ??= SecretStreamOptions.Default;
        if (initiator.Pattern != responder.Pattern)
            throw new ArgumentException("Both sides must use the same pattern.", nameof(responder));

        var (first, second) = (initiator.NewHandshake(isInitiator: true), responder.NewHandshake(isInitiator: false));
        for (var (writer, reader) = (first, second); !writer.IsComplete; (writer, reader) = (reader, writer))
            reader.ReadMessage(writer.WriteMessage());

        var (near, far) = Transport.CreatePair();
        return (new(near, first.Session, initiator), new(far, second.Session, responder));
    }

    /// <summary>
    /// Sends a message, first waiting while the transport is backed up. A cancelled call has sent nothing.
    /// An empty message is a keep-alive, which a .NET peer does not pass on.
    /// </summary>
    /// <exception cref="HolepunchException">This side has ended, or the stream has failed.</exception>
    public ValueTask SendAsync(ReadOnlyMemory<byte> message, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(message.Length, MaxMessageSize, nameof(message));
        return _connection.Writer.SendAsync(message, cancellationToken);
    }

    /// <summary>Receives the next message, which is valid until the next call. For one caller at a time; cancelling loses nothing.</summary>
    /// <returns>The message, or null once the peer has ended its side or this stream is disposed.</returns>
    /// <exception cref="HolepunchException">The stream has failed. Messages that arrived before a failure of the transport come first.</exception>
    public ValueTask<ReadOnlyMemory<byte>?> ReceiveAsync(CancellationToken cancellationToken = default) => _connection.Inbox.TakeAsync(cancellationToken);

    /// <summary>Waits until the transport has taken every message sent so far. Messages go out without this, too.</summary>
    /// <exception cref="HolepunchException">The stream has failed.</exception>
    public Task FlushAsync(CancellationToken cancellationToken = default) => FlushAsync(thenEnd: false, cancellationToken);

    /// <summary>Ends this side after the messages sent so far. Receiving goes on, and the stream closes once the peer ends too.</summary>
    /// <exception cref="HolepunchException">The stream has failed.</exception>
    public Task EndAsync(CancellationToken cancellationToken = default) => FlushAsync(thenEnd: true, cancellationToken);

    /// <summary>Closes at once, dropping what is queued in both directions. Never blocks or calls back; does nothing if already closed.</summary>
    /// <param name="reason">What <see cref="Completion"/> and the transport are told.</param>
    public void Abort(Exception reason) => _connection.Abort(reason ?? throw new ArgumentNullException(nameof(reason)));

    /// <summary>A view of the messages as plain bytes. Disposing it disposes this stream.</summary>
    public Stream AsStream() => new ByteStream(this);

    /// <summary>Gives the transport up to five seconds to take what was sent, then ends this side and closes.</summary>
    public ValueTask DisposeAsync() => new(_connection.CloseAsync());

    private static async Task<SecretStream> HandshakeAsync(Transport transport, bool isInitiator, SecretStreamOptions? options, CancellationToken cancellationToken)
    {
        options ??= SecretStreamOptions.Default;
        return new(transport, await HandshakeExchange.RunAsync(transport, isInitiator, options, cancellationToken).ConfigureAwait(false), options);
    }

    private async Task FlushAsync(bool thenEnd, CancellationToken cancellationToken)
    {
        var writer = _connection.Writer;
        await writer.FlushAsync(thenEnd).WaitAsync(cancellationToken).ConfigureAwait(false);
        if (writer.Ended.IsCompleted && await writer.Ended.ConfigureAwait(false) is { } failure)
            throw SecretStreamErrors.Closed(failure);
    }
}
