using System.Net;

namespace Holepunch.Networking;

/// <summary>Hands each datagram of one socket to its stream, or else to the socket's owner. Owned by the receive loop.</summary>
internal sealed class Demultiplexer(UdxSocket socket, DatagramCallback? onDatagram) : IDatagramReceiver
{
    private readonly List<UdxStream> _awaitingReply = [];
    private long _received;
    private long _dropped;

    public long Received => Volatile.Read(ref _received);

    public long Dropped => Volatile.Read(ref _dropped);

    public void OnReceived(DatagramBatch batch, IPEndPoint remote)
    {
        UdxMetrics.BytesReceived.Add(batch.Bytes.Length);
        _received += batch.Count;
        for (int start = 0, count; start < batch.Count; start += count)
        {
            count = 1;
            try
            {
                var isPacket = PacketHeader.TryReadStreamId(batch[start], out var id);
                if (isPacket && socket.Host.TryGetStream(id, out var stream))
                {
                    while (start + count < batch.Count && PacketHeader.TryReadStreamId(batch[start + count], out var next) && next == id)
                        count++;
                    Deliver(stream, batch.Slice(start, count), remote);
                }
                else if (!isPacket || !socket.Host.ClosedStreams.TryAnswer(PacketHeader.Read(batch[start]), socket.Host.Now))
                {
                    DeliverPlain(batch[start], remote);
                }
            }
            catch (Exception error)
            {
                // A callback that chokes on one datagram must not deafen the socket to every peer.
                _dropped += count;
                socket.Host.Logger.CallbackFailed(remote, error);
            }
        }
    }

    public void OnBurstEnded()
    {
        foreach (var stream in _awaitingReply)
        {
            try
            {
                stream.Poll();
            }
            catch (Exception error)
            {
                // One stream's fault is reported to its owner, and spares the others on this loop.
                stream.Abort(error);
            }
        }

        _awaitingReply.Clear();
    }

    public void OnReceiveFailed() => _dropped++;

    private void Deliver(UdxStream stream, DatagramBatch packets, IPEndPoint remote)
    {
        if (!_awaitingReply.Contains(stream))
            _awaitingReply.Add(stream);
        _dropped += packets.Count - stream.Receive(packets, socket, remote);
    }

    private void DeliverPlain(ReadOnlySpan<byte> datagram, IPEndPoint remote)
    {
        if (onDatagram is null)
            _dropped++;
        else
            onDatagram(socket, datagram, remote);
    }
}
