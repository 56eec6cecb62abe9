using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>One of a node's UDP sockets. Owned by the loop.</summary>
internal sealed class DhtSocket(UdxSocket udx)
{
    public UdxSocket Udx { get; set; } = udx;

    public ushort Port => (ushort)Udx.LocalEndPoint.Port;

    /// <summary>While the node is suspended, the socket is given back to the system.</summary>
    public bool IsUnbound { get; set; }

    /// <summary>Told of the one-byte datagrams with which peers punch holes.</summary>
    public Action<NodeAddress>? Knocked { get; set; }

    public void Send(ReadOnlySpan<byte> datagram, NodeAddress to, int ttl = 0)
    {
        if (to.IsUnicast && !IsUnbound)
            Udx.Send(datagram, to.ToEndPoint(), ttl);
    }
}
