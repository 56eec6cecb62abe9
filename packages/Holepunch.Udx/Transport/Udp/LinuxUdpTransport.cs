using System.Buffers;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Holepunch.Networking;

/// <summary>Hands the kernel whole batches to cut up, and takes back the batches that it has joined.</summary>
internal sealed unsafe class LinuxUdpTransport : UdpTransport
{
    private const int Slots = 8;
    private const int AddressSize = 32;
    private const int BytesPerBurst = 512 << 10;

    private readonly EpollLoop _loop = EpollLoop.Next();
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);

    // The socket is closed by whichever comes last: disposal, or the end of the burst that was being delivered.
    private readonly Lock _closing = new();
    private bool _isInBurst;
    private long _loopToken;
    private bool _kernelSegments;

    public LinuxUdpTransport(Socket socket)
        : base(socket)
    {
        _kernelSegments = SocketTuning.TrySetRaw(socket, ProtocolType.Udp, Libc.UdpSegment, 0);
        SocketTuning.TrySetRaw(socket, ProtocolType.Udp, Libc.UdpGro, 1);
    }

    protected override bool Send(DatagramBatch batch, SocketAddress address)
    {
        var offload = _kernelSegments && batch.Count is > 1 and <= DatagramBatch.MaxCount && batch.Bytes.Length <= DatagramBatch.MaxBytes;
        if (offload)
        {
            var error = SendOnce(batch, address);
            if (error is 0 or Libc.WouldBlock or Libc.NoBuffers)
                return error == 0;
        }

        // An MTU probe may be too large for the interface, and must not take its neighbour down with it.
        var sentAll = true;
        for (var i = 0; i < batch.Count; i++)
            sentAll &= SendOnce(new DatagramBatch(batch[i]), address) == 0;

        // The datagrams went singly, so it was the offload that the kernel or the device refused.
        if (offload && sentAll)
            _kernelSegments = false;
        return sentAll;
    }

    protected override void StartReceiving(IDatagramReceiver receiver) => _loopToken = _loop.Add(Socket.SafeHandle, () => OnReadable(receiver));

    protected override Task CloseAsync()
    {
        lock (_closing)
        {
            if (!_isInBurst && !_closed.Task.IsCompleted)
            {
                _loop.Remove(Socket.SafeHandle, _loopToken);
                Socket.Dispose();
                _closed.SetResult();
            }
        }

        return _closed.Task;
    }

    private void OnReadable(IDatagramReceiver receiver)
    {
        lock (_closing)
        {
            if (IsClosed)
                return;
            _isInBurst = true;
        }

        ReceiveBurst(receiver);
        lock (_closing)
            _isInBurst = false;
        if (IsClosed)
            _ = CloseAsync();
    }

    private void ReceiveBurst(IDatagramReceiver receiver)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(Slots * SlotSize);
        fixed (byte* slots = buffer)
        {
            for (int reads = 0, bytes = 0; reads < ReadsPerBurst && bytes < BytesPerBurst; reads += Slots)
            {
                if (ReceiveOnce(receiver, slots, ref bytes) < Slots)
                    break;
            }
        }

        ArrayPool<byte>.Shared.Return(buffer);
        receiver.OnBurstEnded();
    }

    /// <returns>Zero, or the error number.</returns>
    private int SendOnce(DatagramBatch batch, SocketAddress address)
    {
        fixed (byte* bytes = batch.Bytes, nativeAddress = address.Buffer.Span)
        {
            var vector = new Libc.Vector { Start = bytes, Length = (nuint)batch.Bytes.Length };
            var message = new Libc.Message { Address = nativeAddress, AddressLength = (uint)address.Size, Vectors = &vector, VectorCount = 1 };
            var segmentation = new Libc.Control
            {
                Length = Libc.Control.HeaderSize + sizeof(ushort),
                Level = (int)ProtocolType.Udp,
                Type = Libc.UdpSegment,
                SentSize = (ushort)batch.DatagramSize,
            };
            if (batch.Count > 1)
            {
                message.Control = &segmentation;
                message.ControlLength = (nuint)sizeof(Libc.Control);
            }

            return Libc.SendMessage(Socket.SafeHandle, &message, Libc.DontWait) < 0 ? Marshal.GetLastPInvokeError() : 0;
        }
    }

    /// <returns>The number of slots filled.</returns>
    private int ReceiveOnce(IDatagramReceiver receiver, byte* slots, ref int bytes)
    {
        var messages = stackalloc Libc.ReceivedMessage[Slots];
        var vectors = stackalloc Libc.Vector[Slots];
        var controls = stackalloc Libc.Control[Slots];
        var addresses = stackalloc byte[Slots * AddressSize];
        for (var i = 0; i < Slots; i++)
        {
            vectors[i] = new Libc.Vector { Start = slots + (i * SlotSize), Length = SlotSize };
            messages[i].Message = new Libc.Message
            {
                Address = addresses + (i * AddressSize),
                AddressLength = AddressSize,
                Vectors = vectors + i,
                VectorCount = 1,
                Control = controls + i,
                ControlLength = (nuint)sizeof(Libc.Control),
            };
        }

        var count = Libc.ReceiveMessages(Socket.SafeHandle, messages, Slots, Libc.DontWait, null);
        if (count < 0 && Marshal.GetLastPInvokeError() != Libc.WouldBlock)
            receiver.OnReceiveFailed();

        for (var i = 0; i < count; i++)
        {
            var message = messages[i].Message;
            var payload = new ReadOnlySpan<byte>(vectors[i].Start, (int)messages[i].Length);
            var joined = message.ControlLength > 0 && controls[i] is { Level: (int)ProtocolType.Udp, Type: Libc.UdpGro, ReceivedSize: > 0 };
            var sender = Addresses.ToEndPoint(new ReadOnlySpan<byte>(message.Address, (int)message.AddressLength));
            receiver.OnReceived(joined ? new DatagramBatch(payload, controls[i].ReceivedSize) : new DatagramBatch(payload), sender);
            bytes += payload.Length;
        }

        return count;
    }
}
