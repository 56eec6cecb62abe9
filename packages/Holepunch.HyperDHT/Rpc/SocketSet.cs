using System.Net;
using System.Net.Sockets;
using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>Opens and closes a node's sockets, and carries what they receive onto the loop, which owns it.</summary>
internal sealed class SocketSet(NodeLoop loop, UdxHost host, IPAddress bindAddress)
{
    // Under a flood, datagrams are shed here so that memory stays bounded.
    private const int MaxBacklog = 4096;
    private const int MaxDatagramSize = 4096;
    private const int MaxLocalHosts = 8;

    private static readonly TimeSpan LocalHostsLifetime = TimeSpan.FromSeconds(30);

    private readonly Dictionary<UdxSocket, DhtSocket> _open = [];
    private (uint[] Hosts, TimeSpan ExpiresAt) _local = ([], TimeSpan.MinValue);
    private long _dropped;

    public Action<DhtSocket, byte[], NodeAddress>? Received { get; set; }

    /// <summary>Datagrams that were malformed or shed. Readable from any thread.</summary>
    public long Dropped => Interlocked.Read(ref _dropped);

    public int Count => _open.Count;

    /// <summary>This machine's addresses at which neighbours can reach these sockets.</summary>
    public uint[] LocalHosts
    {
        get
        {
            if (loop.Now >= _local.ExpiresAt)
                _local = (ListLocalHosts(), loop.Now + LocalHostsLifetime);
            return _local.Hosts;
        }
    }

    public DhtSocket Open(int port = 0)
    {
        var udx = Bind(port);
        return _open[udx] = new DhtSocket(udx);
    }

    /// <summary>Returns null when the system has no socket to spare.</summary>
    public DhtSocket? TryOpen()
    {
        try
        {
            return Open();
        }
        catch (Exception error) when (error is HolepunchException or ObjectDisposedException)
        {
            return null;
        }
    }

    public DhtSocket? Find(UdxSocket udx) => _open.GetValueOrDefault(udx);

    /// <summary>The host waits for the closing to finish when it is disposed.</summary>
    public void Close(DhtSocket socket) => _ = Unbind(socket);

    public Task Unbind(DhtSocket socket)
    {
        socket.IsUnbound = true;
        return _open.Remove(socket.Udx) ? socket.Udx.DisposeAsync().AsTask() : Task.CompletedTask;
    }

    /// <summary>Takes the socket's port back, or another if it has been taken and nobody relies on it.</summary>
    public void Rebind(DhtSocket socket, bool mustKeepPort)
    {
        if (!socket.IsUnbound)
            return;

        try
        {
            socket.Udx = Bind(socket.Port);
        }
        catch (HolepunchException) when (!mustKeepPort)
        {
            socket.Udx = Bind(0);
        }

        socket.IsUnbound = false;
        _open[socket.Udx] = socket;
    }

    public void CountDropped() => Interlocked.Increment(ref _dropped);

    /// <summary>From now on nothing that arrives is looked at.</summary>
    public void StopReceiving() => _open.Clear();

    private UdxSocket Bind(int port) => host.Bind(new IPEndPoint(bindAddress, port), OnDatagram);

    private void OnDatagram(UdxSocket udx, ReadOnlySpan<byte> datagram, IPEndPoint remote)
    {
        if (datagram.Length is 0 or > MaxDatagramSize || loop.Backlog > MaxBacklog)
        {
            CountDropped();
            return;
        }

        var bytes = datagram.ToArray();
        var from = NodeAddress.From(remote);
        loop.Post(() =>
        {
            if (Find(udx) is not { } socket)
                return;
            if (!from.IsUnicast)
                CountDropped();
            else if (bytes.Length == 1)
                socket.Knocked?.Invoke(from);
            else
                Received?.Invoke(socket, bytes, from);
        });
    }

    private uint[] ListLocalHosts()
    {
        var addresses = bindAddress.Equals(IPAddress.Any)
            ? host.Options.Network.GetLocalAddresses()
                .Where(address => address.AddressFamily == AddressFamily.InterNetwork && !IPAddress.IsLoopback(address))
                .DefaultIfEmpty(IPAddress.Loopback)
            : [bindAddress];
        return [.. addresses.Take(MaxLocalHosts).Select(address => NodeAddress.From(address, 0).Host)];
    }
}
