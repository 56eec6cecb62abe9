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
        try
        {
            for (var i = 0; i < batch.Count; i++)
                Socket.SendTo(batch[i], SocketFlags.None, address);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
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
