using System.IO.Pipelines;
using System.Net;
using System.Threading.Channels;

namespace Holepunch.Networking;

/// <summary>
/// A reliable, ordered byte stream in each direction. Completing <see cref="Output"/> half-closes it, and completing
/// either pipe with an exception aborts it. Once both pipes are completed it delivers what is queued and closes by itself.
/// As with any pipe, each half serves one caller at a time.
/// </summary>
public sealed class UdxStream : IDuplexPipe, IAsyncDisposable
{
    /// <summary>The largest unordered message, in bytes. One of up to 1,132 bytes fits any path.</summary>
    public const int MaxMessageSize = 1452;

    private readonly UdxHost _host;
    private readonly UdxFirewall? _firewall;
    private readonly StreamDriver _driver;
    private UdxStream? _relayTarget;

    internal UdxStream(UdxHost host, uint id, UdxStreamOptions options)
    {
        Id = id;
        _host = host;
        _firewall = options.Firewall;
        _driver = new StreamDriver(host, id, options);
    }

    /// <summary>The id that the peer must connect to.</summary>
    public uint Id { get; }

    /// <summary>The peer's id for the stream, or 0 before it connects.</summary>
    public uint RemoteId => _driver.Route?.RemoteId ?? 0;

    /// <summary>The socket that the stream sends through, or null before it connects.</summary>
    public UdxSocket? Socket => _driver.Route?.Socket;

    /// <summary>Where the stream sends to, or null before it connects.</summary>
    public IPEndPoint? RemoteEndPoint => _driver.Route?.RemoteEndPoint;

    /// <summary>The bytes from the peer. If the stream fails, what had arrived can still be read before the error is thrown.</summary>
    public PipeReader Input => _driver.Input;

    /// <summary>The bytes for the peer. They may be written before the stream connects. A flush throws once the stream has failed.</summary>
    public PipeWriter Output => _driver.Output;

    /// <summary>The peer's unordered messages. The newest 256 wait to be read; the channel completes when the stream closes.</summary>
    public ChannelReader<ReadOnlyMemory<byte>> Messages => _driver.Messages;

    /// <summary>Completes when the stream has closed, and fails with the reason unless it closed in good order.</summary>
    public Task Completion => _driver.Completion;

    /// <summary>The stream's counters and path estimates.</summary>
    public UdxStreamStatistics Statistics => _driver.GetStatistics();

    /// <summary>
    /// Points the stream at its peer. There is no handshake: each side learns the other's id by other means.
    /// It does nothing to a closed stream, and aborts the stream if the socket is closed.
    /// </summary>
    /// <exception cref="InvalidOperationException">The stream is already connected.</exception>
    public void Connect(UdxSocket socket, uint remoteId, IPEndPoint remoteEndPoint) =>
        _driver.Connect(CreateRoute(socket, remoteId, remoteEndPoint));

    /// <summary>Moves a connected stream to another path before returning, as when a direct one replaces a relay.</summary>
    /// <returns>A task that completes once all that was sent on the old path has been acknowledged, or the stream has closed.</returns>
    /// <exception cref="InvalidOperationException">The stream is not connected.</exception>
    public Task ChangeRemoteAsync(UdxSocket socket, uint remoteId, IPEndPoint remoteEndPoint, CancellationToken cancellationToken = default) =>
        _driver.ChangeRoute(CreateRoute(socket, remoteId, remoteEndPoint)).WaitAsync(cancellationToken);

    /// <summary>
    /// Forwards this stream's incoming packets, unread, to the peer of <paramref name="destination"/>. Call it on both
    /// streams to relay both ways. This stream closes when the destination does, or when a peer's reset passes through.
    /// </summary>
    /// <exception cref="InvalidOperationException">The stream already relays.</exception>
    public void RelayTo(UdxStream destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        if (Interlocked.CompareExchange(ref _relayTarget, destination, null) is not null)
            throw new InvalidOperationException("The stream already relays to another.");

        _driver.Silence();
        destination.Completion.ContinueWith(
            _ => Abort(StreamFailures.RelayClosed()), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
    }

    /// <summary>Sends an unordered message, which may be lost, duplicated or overtaken.</summary>
    /// <returns>False if it could not leave this machine, or the stream is not connected.</returns>
    public bool SendMessage(ReadOnlySpan<byte> message)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(message.Length, MaxMessageSize, nameof(message));
        return _driver.SendMessage(message);
    }

    /// <summary>Closes at once, dropping what is queued, and tells the peer. It does nothing to a closed stream.</summary>
    /// <param name="reason">What <see cref="Completion"/> and the pipes fail with.</param>
    public void Abort(Exception? reason = null) => _driver.Abort(reason ?? StreamFailures.Aborted());

    /// <summary>
    /// Stops reading, delivers what has been flushed, and waits for the stream to close. That takes up to two seconds more
    /// if the peer keeps its side open, and longer if it is gone: <see cref="Abort"/> first to leave at once. It never throws.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        _driver.Shutdown();
        await Completion.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <returns>How many of the packets were accepted.</returns>
    internal int Receive(DatagramBatch packets, UdxSocket socket, IPEndPoint remote)
    {
        if (socket != Socket && _firewall?.Invoke(this, socket, remote) != UdxVerdict.Accept)
            return 0;
        if (Volatile.Read(ref _relayTarget) is not { } target)
            return _driver.Receive(packets);

        target._driver.Route?.Forward(packets);
        for (var i = 0; i < packets.Count; i++)
        {
            if (PacketHeader.Read(packets[i]).HasAny(PacketType.Destroy))
                Abort(StreamFailures.Reset(remote));
        }

        return packets.Count;
    }

    internal void Poll() => _driver.Poll();

    internal void OnSocketClosing(UdxSocket socket) => _driver.OnSocketClosing(socket);

    private Route CreateRoute(UdxSocket socket, uint remoteId, IPEndPoint remoteEndPoint)
    {
        ArgumentNullException.ThrowIfNull(socket);
        ArgumentNullException.ThrowIfNull(remoteEndPoint);
        ArgumentOutOfRangeException.ThrowIfZero(remoteEndPoint.Port, nameof(remoteEndPoint));
        if (socket.Host != _host)
            throw new ArgumentException("The socket belongs to another host than the stream.", nameof(socket));

        var address = remoteEndPoint.Address;
        return new Route(socket, remoteId, new IPEndPoint(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address, remoteEndPoint.Port));
    }
}
