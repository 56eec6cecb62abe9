using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using Microsoft.Extensions.Logging;

namespace Holepunch.Networking;

/// <summary>
/// A set of sockets and the streams that run over them. Stream ids are unique across the host, so a stream can be
/// created, and its id told to a peer, before it is known which socket will reach that peer.
/// </summary>
public sealed class UdxHost : IAsyncDisposable
{
    private readonly Lock _lock = new();
    private readonly ConcurrentDictionary<uint, UdxStream> _streams = new();
    private readonly HashSet<UdxSocket> _sockets = [];
    private readonly long _epoch;
    private bool _disposed;

    /// <summary>Creates a host with no sockets.</summary>
    public UdxHost(UdxOptions? options = null)
    {
        Options = options ?? new UdxOptions();
        Logger = Options.LoggerFactory.CreateLogger(UdxLog.Category);
        _epoch = Options.TimeProvider.GetTimestamp();
    }

    /// <summary>The network, the clock and the limits in use.</summary>
    public UdxOptions Options { get; }

    /// <summary>Microseconds since the host was created.</summary>
    internal long Now => Options.TimeProvider.GetElapsedTime(_epoch).Ticks / TimeSpan.TicksPerMicrosecond;

    internal ClosedStreams ClosedStreams { get; } = new();

    internal ILogger Logger { get; }

    /// <summary>Opens a socket, which starts receiving at once.</summary>
    /// <param name="localEndPoint">Port 0 picks a free port. <see cref="IPAddress.IPv6Any"/> serves IPv4 too.</param>
    /// <param name="onDatagram">Takes the datagrams that belong to no stream. Without it they are dropped.</param>
    /// <exception cref="HolepunchException">The port is taken or the address is not local.</exception>
    public UdxSocket Bind(IPEndPoint localEndPoint, DatagramCallback? onDatagram = null)
    {
        ArgumentNullException.ThrowIfNull(localEndPoint);
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            var socket = new UdxSocket(this, BindTransport(localEndPoint), onDatagram);
            _sockets.Add(socket);
            Logger.SocketBound(socket.LocalEndPoint);
            return socket;
        }
    }

    /// <summary>Creates an unconnected stream with a random, unused id.</summary>
    public UdxStream CreateStream(UdxStreamOptions? options = null)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            uint id;
            do
                id = BitConverter.ToUInt32(RandomNumberGenerator.GetBytes(sizeof(uint)));
            while (id == 0 || _streams.ContainsKey(id));
            return _streams[id] = new UdxStream(this, id, options ?? new UdxStreamOptions());
        }
    }

    /// <summary>Aborts every stream and closes every socket.</summary>
    public async ValueTask DisposeAsync()
    {
        UdxSocket[] sockets;
        lock (_lock)
        {
            _disposed = true;
            sockets = [.. _sockets];
        }

        foreach (var stream in _streams.Values)
            stream.Abort(StreamFailures.SocketClosed());
        foreach (var socket in sockets)
            await socket.DisposeAsync().ConfigureAwait(false);
    }

    internal bool TryGetStream(uint id, [NotNullWhen(true)] out UdxStream? stream) => _streams.TryGetValue(id, out stream);

    internal void AbortStreamsOn(UdxSocket socket)
    {
        foreach (var (_, stream) in _streams)
            stream.OnSocketClosing(socket);
    }

    internal void ForgetStream(uint id) => _streams.TryRemove(id, out _);

    internal void ForgetSocket(UdxSocket socket)
    {
        lock (_lock)
            _sockets.Remove(socket);
    }

    private IDatagramTransport BindTransport(IPEndPoint localEndPoint)
    {
        try
        {
            return Options.Network.Bind(localEndPoint);
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
        {
            throw new HolepunchException(UdxErrors.AddressInUse, $"UDP endpoint {localEndPoint} is in use. Choose another port, or 0 for any free one.", error);
        }
        catch (SocketException error)
        {
            throw new HolepunchException(UdxErrors.AddressNotAvailable, $"Cannot bind UDP endpoint {localEndPoint}: {error.Message}. Use an address of this machine and a port open to this user.", error);
        }
    }
}
