using System.Buffers;
using System.Net;
using System.Net.Sockets;

namespace Holepunch.Networking;

/// <summary>One datagram per system call, through <see cref="Socket"/> alone.</summary>
internal sealed class PortableUdpTransport(Socket socket) : UdpTransport(socket)
{
    private const int FailuresBeforePausing = 16;
    private static readonly TimeSpan FailurePause = TimeSpan.FromMilliseconds(10);

    private readonly SocketAddress _sender = new(socket.AddressFamily);
    private Task _receiving = Task.CompletedTask;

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

    protected override void StartReceiving(IDatagramReceiver receiver) => _receiving = Task.Run(() => ReceiveAsync(receiver));

    protected override Task CloseAsync()
    {
        Socket.Dispose();
        return _receiving;
    }

    private async Task ReceiveAsync(IDatagramReceiver receiver)
    {
        using var waiter = new ReadableWaiter();
        try
        {
            for (var failures = 0; !IsClosed;)
            {
                await waiter.WaitAsync(Socket).ConfigureAwait(false);
                if (!waiter.Failed && TryReceiveBurst(receiver))
                {
                    failures = 0;
                }
                else if (!IsClosed)
                {
                    receiver.OnReceiveFailed();
                    if (++failures >= FailuresBeforePausing)
                        await Task.Delay(FailurePause).ConfigureAwait(false);
                }
            }
        }
        catch (ObjectDisposedException) when (IsClosed)
        {
        }
    }

    private bool TryReceiveBurst(IDatagramReceiver receiver)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(SlotSize);
        try
        {
            // Asking first is far cheaper than the exception that an empty socket would raise.
            for (var reads = 0; reads < ReadsPerBurst && Socket.Poll(0, SelectMode.SelectRead); reads++)
            {
                var length = Socket.ReceiveFrom(buffer, SocketFlags.None, _sender);
                receiver.OnReceived(new DatagramBatch(buffer.AsSpan(0, length)), Addresses.ToEndPoint(_sender.Buffer.Span[.._sender.Size]));
            }

            return true;
        }
        catch (SocketException)
        {
            return false;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
            receiver.OnBurstEnded();
        }
    }
}
