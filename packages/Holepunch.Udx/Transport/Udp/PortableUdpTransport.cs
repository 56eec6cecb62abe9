using System.Buffers;
using System.Net;
using System.Net.Sockets;

namespace Holepunch.Networking;

/// <summary>One datagram per system call, through <see cref="Socket"/> alone.</summary>
internal sealed class PortableUdpTransport(Socket socket) : UdpTransport(socket)
{
    private readonly SocketAddress _sender = new(socket.AddressFamily);

    protected override bool Send(DatagramBatch batch, SocketAddress address)
    {
        var sentAll = true;
        for (var i = 0; i < batch.Count; i++)
        {
            try
            {
                Socket.SendTo(batch[i], SocketFlags.None, address);
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.MessageSize)
            {
                // An MTU probe may be too large for the interface, and must not take its neighbour down with it.
                sentAll = false;
            }
            catch (SocketException)
            {
                return false;
            }
        }

        return sentAll;
    }

    protected override bool ReceiveBurst(IDatagramReceiver receiver)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(SlotSize);
        try
        {
            for (var reads = 0; reads < ReadsPerBurst; reads++)
            {
                // Asking first is far cheaper than the exception that an empty socket would raise.
                if (!Socket.Poll(0, SelectMode.SelectRead))
                    return false;

                var length = Socket.ReceiveFrom(buffer, SocketFlags.None, _sender);
                receiver.OnReceived(new DatagramBatch(buffer.AsSpan(0, length)), Addresses.ToEndPoint(_sender.Buffer.Span[.._sender.Size]));
            }

            return true;
        }
        catch (SocketException)
        {
            receiver.OnReceiveFailed();
            return false;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
