using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>One of a node's UDP sockets. Owned by the loop.</summary>
internal sealed class DhtSocket(UdxSocket udx)
{
    public UdxSocket Udx { get; } = udx;

    public ushort Port { get; } = (ushort)udx.LocalEndPoint.Port;

    /// <summary>Told of the one-byte datagrams with which peers punch holes.</summary>
    public Action<NodeAddress>? Knocked { get; set; }

    public void Send(ReadOnlySpan<byte> datagram, NodeAddress to, int ttl = 0)
    {
        if (to.IsUnicast)
            Udx.Send(datagram, to.ToEndPoint(), ttl);
    }
}
