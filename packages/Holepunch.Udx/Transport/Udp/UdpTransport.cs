using System.Net;
using System.Net.Sockets;

namespace Holepunch.Networking;

/// <summary>What the real transports share: addresses, per-send options, starting and closing.</summary>
internal abstract class UdpTransport(Socket socket) : IDatagramTransport
{
    /// <summary>Room for the largest UDP payload.</summary>
    protected const int SlotSize = 1 << 16;

    /// <summary>A burst ends after this many reads even if more are waiting, so that acknowledgements keep flowing.</summary>
    protected const int ReadsPerBurst = 64;

    // Options belong to the whole socket, so no other send may slip in while they are changed.
    private readonly Lock _sending = new();
    private bool _isStarted;
    private volatile bool _isClosed;

    public IPEndPoint LocalEndPoint { get; } = (IPEndPoint)socket.LocalEndPoint!;

    protected Socket Socket { get; } = socket;

    protected AddressCache Addresses { get; } = new(socket.AddressFamily);

    protected bool IsClosed => _isClosed;

    public void Start(IDatagramReceiver receiver)
    {
        ArgumentNullException.ThrowIfNull(receiver);
        lock (_sending)
        {
            ObjectDisposedException.ThrowIf(_isClosed, this);
            if (_isStarted)
                throw new InvalidOperationException("The transport has already been started.");
            _isStarted = true;
            StartReceiving(receiver);
        }
    }

    public bool Send(DatagramBatch batch, IPEndPoint remote, DatagramOptions options = default)
    {
        var address = Addresses.ToNative(remote);
        lock (_sending)
        {
            if (_isClosed || address.Family != Socket.AddressFamily)
                return false;
            if (options == default)
                return Send(batch, address);

            Apply(options);
            var sent = Send(batch, address);
            Apply(default);
            return sent;
        }
    }

    public ValueTask DisposeAsync()
    {
        lock (_sending)
            _isClosed = true;
        return new ValueTask(CloseAsync());
    }

    protected abstract bool Send(DatagramBatch batch, SocketAddress address);

    protected abstract void StartReceiving(IDatagramReceiver receiver);

    /// <summary>Closes the socket, and waits for the receiver to return if it is running. It may be called again.</summary>
    protected abstract Task CloseAsync();

    private void Apply(DatagramOptions options)
    {
        SocketTuning.SetTtl(Socket, options.Ttl == 0 ? SocketTuning.UsualTtl : options.Ttl);
        SocketTuning.AllowFragments(Socket, options.AllowFragments);
    }
}
