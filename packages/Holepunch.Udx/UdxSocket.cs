using System.Net;

namespace Holepunch.Networking;

/// <summary>
/// Takes a datagram that belongs to no stream. It runs on the socket's receive loop, so it must not block, keep
/// <paramref name="datagram"/> or change <paramref name="remote"/>. If it throws, the datagram counts as dropped.
/// </summary>
public delegate void DatagramCallback(UdxSocket socket, ReadOnlySpan<byte> datagram, IPEndPoint remote);

/// <summary>A UDP socket that carries any number of streams, and plain datagrams beside them.</summary>
public sealed class UdxSocket : IAsyncDisposable
{
    private readonly IDatagramTransport _transport;
    private readonly Demultiplexer _demultiplexer;
    private long _datagramsSent;
    private volatile bool _isClosing;

    internal UdxSocket(UdxHost host, IDatagramTransport transport, DatagramCallback? onDatagram)
    {
        Host = host;
        _transport = transport;
        _demultiplexer = new Demultiplexer(this, onDatagram);
        transport.Start(_demultiplexer);
    }

    /// <summary>The bound address and port.</summary>
    public IPEndPoint LocalEndPoint => _transport.LocalEndPoint;

    /// <summary>What the socket has carried so far.</summary>
    public UdxSocketStatistics Statistics => new()
    {
        DatagramsSent = Volatile.Read(ref _datagramsSent),
        DatagramsReceived = _demultiplexer.Received,
        DatagramsDropped = _demultiplexer.Dropped,
    };

    internal UdxHost Host { get; }

    internal bool IsClosing => _isClosing;

    /// <summary>Sends a plain datagram without blocking.</summary>
    /// <param name="datagram">The bytes to send.</param>
    /// <param name="remote">Where to send them.</param>
    /// <param name="ttl">The hop limit, from 1 to 255, or 0 for the usual one.</param>
    /// <returns>False if it could not leave this machine: no route, a full buffer, too large, or a closed socket.</returns>
    public bool Send(ReadOnlySpan<byte> datagram, IPEndPoint remote, int ttl = 0)
    {
        ArgumentNullException.ThrowIfNull(remote);
        ArgumentOutOfRangeException.ThrowIfNegative(ttl);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(ttl, byte.MaxValue);
        return Send(new DatagramBatch(datagram), remote, new DatagramOptions(ttl));
    }

    /// <summary>Aborts the streams that are connected through the socket, and closes it.</summary>
    public async ValueTask DisposeAsync()
    {
        _isClosing = true;
        Host.AbortStreamsOn(this);
        await _transport.DisposeAsync().ConfigureAwait(false);
        Host.ForgetSocket(this);
    }

    internal bool Send(DatagramBatch batch, IPEndPoint remote, DatagramOptions options)
    {
        if (!_transport.Send(batch, remote, options))
            return false;

        Interlocked.Add(ref _datagramsSent, batch.Count);
        UdxMetrics.BytesSent.Add(batch.Bytes.Length);
        return true;
    }
}
