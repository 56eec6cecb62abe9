using System.Net;
using Holepunch.Networking;

namespace Holepunch.Interop.Tests;

/// <summary>Passes datagrams between two loopback ports, losing, duplicating and delaying some.</summary>
internal sealed class LossyProxy : IAsyncDisposable
{
    private const int Ipv4Overhead = 28;

    private readonly UdxHost _host = new();
    private readonly UdxSocket _socket;
    private readonly Random _random = new(1);
    private readonly IPEndPoint _ours;
    private readonly double _chance;
    private readonly int _mtu;

    public LossyProxy(IPEndPoint ours, double chance, int mtu)
    {
        (_ours, _chance, _mtu) = (ours, chance, mtu);
        _socket = _host.Bind(new IPEndPoint(IPAddress.Loopback, 0), Pass);
    }

    public IPEndPoint EndPoint => _socket.LocalEndPoint;

    public IPEndPoint Theirs { get; set; }

    public int Lost { get; private set; }

    public ValueTask DisposeAsync() => _host.DisposeAsync();

    private void Pass(UdxSocket socket, ReadOnlySpan<byte> datagram, IPEndPoint from)
    {
        var to = from.Equals(_ours) ? Theirs : _ours;
        if (Happens() || datagram.Length + Ipv4Overhead > _mtu)
        {
            Lost++;
            return;
        }

        if (Happens())
            socket.Send(datagram, to);
        if (Happens())
            _ = SendLaterAsync(datagram.ToArray(), to, _random.Next(1, 10));
        else
            socket.Send(datagram, to);
    }

    private async Task SendLaterAsync(byte[] datagram, IPEndPoint to, int milliseconds)
    {
        await Task.Delay(milliseconds);
        _socket.Send(datagram, to);
    }

    private bool Happens() => _random.NextDouble() < _chance;
}
