using System.Net;
using System.Net.Sockets;

namespace Holepunch.Networking;

/// <summary>What the real transports share: the receive loop, per-send options and closing.</summary>
internal abstract class UdpTransport(Socket socket) : IDatagramTransport
{
    /// <summary>Room for the largest UDP payload.</summary>
    protected const int SlotSize = 1 << 16;

    /// <summary>A burst ends after this many reads even if more are waiting, so that acknowledgements keep flowing.</summary>
    protected const int ReadsPerBurst = 64;

    private const int FailuresBeforePausing = 16;
    private static readonly TimeSpan FailurePause = TimeSpan.FromMilliseconds(10);

    // Options belong to the whole socket, so no other send may slip in while they are changed.
    private readonly Lock _sending = new();
    private Task? _receiving;
    private volatile bool _closed;

    public IPEndPoint LocalEndPoint { get; } = (IPEndPoint)socket.LocalEndPoint!;

    protected Socket Socket { get; } = socket;

    protected AddressCache Addresses { get; } = new(socket.AddressFamily);

    public void Start(IDatagramReceiver receiver)
    {
        ArgumentNullException.ThrowIfNull(receiver);
        if (_receiving is not null)
            throw new InvalidOperationException("The transport has already been started.");
        _receiving = Task.Run(() => ReceiveAsync(receiver));
    }

    public bool Send(DatagramBatch batch, IPEndPoint remote, DatagramOptions options = default)
    {
        var address = Addresses.ToNative(remote);
        lock (_sending)
        {
            if (_closed || address.Family != Socket.AddressFamily)
                return false;
            if (options == default)
                return Send(batch, address);

            Apply(options);
            var sent = Send(batch, address);
            Apply(default);
            return sent;
        }
    }

    public async ValueTask DisposeAsync()
    {
        lock (_sending)
            _closed = true;
        Socket.Dispose();
        if (_receiving is { } receiving)
            await receiving.ConfigureAwait(false);
    }

    protected abstract bool Send(DatagramBatch batch, SocketAddress address);

    /// <summary>Delivers waiting datagrams without blocking.</summary>
    /// <returns>Whether more may be waiting.</returns>
    protected abstract bool ReceiveBurst(IDatagramReceiver receiver);

    private void Apply(DatagramOptions options)
    {
        SocketTuning.SetTtl(Socket, options.Ttl == 0 ? SocketTuning.UsualTtl : options.Ttl);
        SocketTuning.AllowFragments(Socket, options.AllowFragments);
    }

    private async Task ReceiveAsync(IDatagramReceiver receiver)
    {
        using var waiter = new ReadableWaiter();
        var failures = 0;
        try
        {
            while (!_closed)
            {
                await waiter.WaitAsync(Socket).ConfigureAwait(false);
                if (!waiter.Failed)
                {
                    failures = 0;
                    Drain(receiver);
                }
                else if (!_closed)
                {
                    receiver.OnReceiveFailed();
                    if (++failures >= FailuresBeforePausing)
                        await Task.Delay(FailurePause).ConfigureAwait(false);
                }
            }
        }
        catch (ObjectDisposedException) when (_closed)
        {
        }
    }

    private void Drain(IDatagramReceiver receiver)
    {
        for (var more = true; more && !_closed;)
        {
            try
            {
                more = ReceiveBurst(receiver);
            }
            finally
            {
                receiver.OnBurstEnded();
            }
        }
    }
}
