using System.Net.Sockets;
using System.Runtime.ExceptionServices;
using System.Threading.Channels;

namespace Holepunch.Networking;

/// <summary>
/// The shell around a <see cref="StreamProtocol"/>. The writer, the reader, receive loops and the timer each run the
/// protocol on their own thread under one lock, so no packet waits for a thread switch. No user code runs under it.
/// </summary>
internal sealed class StreamDriver : IPacketSink
{
    private const int QueuedMessages = 256;
    private const int SmallestBacklog = 64 << 10;
    private const int LargestBacklog = 1 << 20;

    private readonly Lock _lock = new();
    private readonly UdxHost _host;
    private readonly uint _id;
    private readonly StreamProtocol _protocol;
    private readonly Alarm _alarm;
    private readonly ReaderWaker _waker;
    private readonly int _inlineReadSize;
    private readonly Signal _closed;
    private readonly Channel<ReadOnlyMemory<byte>> _messages =
        Channel.CreateBounded<ReadOnlyMemory<byte>>(new BoundedChannelOptions(QueuedMessages) { FullMode = BoundedChannelFullMode.DropOldest });

    private volatile Route? _route;
    private volatile Exception? _writeFailure;
    private Signal? _roomToWrite;
    private Signal? _oldPathDrained;
    private long _oldPathEnd;
    private bool _isSilent;
    private bool _isClosed;
    private long _packetsSent;
    private long _packetsReceived;

    public StreamDriver(UdxHost host, uint id, UdxStreamOptions options)
    {
        (_host, _id, _inlineReadSize) = (host, id, options.InlineReadSize);
        _waker = new ReaderWaker(host.Options.Scheduler);
        Input = new StreamInput(this, host.Options, _waker);
        Output = new StreamOutput(this);
        _protocol = new StreamProtocol(options, host.Options.ReceiveWindow, Input.Writer);
        _alarm = new Alarm(host.Options.TimeProvider, OnAlarm);
        _closed = new Signal(host.Options.Scheduler);
    }

    public StreamInput Input { get; }

    public StreamOutput Output { get; }

    public ChannelReader<ReadOnlyMemory<byte>> Messages => _messages.Reader;

    public Route? Route => _route;

    public Task Completion => _closed.Task;

    /// <summary>How many bytes were still unacknowledged when the writer last flushed. Owned by the writer.</summary>
    public long LastQueuedBytes { get; private set; }

    // Enough to feed the path while the writer is woken, yet not seconds of queue on a slow one.
    private int Backlog => Math.Clamp(_protocol.Sender.Congestion.Window, SmallestBacklog, LargestBacklog);

    public void Connect(Route route)
    {
        lock (_lock)
        {
            if (_route is not null && !_isClosed)
                throw new InvalidOperationException("The stream is already connected. Use ChangeRemoteAsync to move it.");
            SetRoute(route);
        }
    }

    public Task ChangeRoute(Route route)
    {
        lock (_lock)
        {
            if (_isClosed)
                return Task.CompletedTask;
            if (_route is null)
                throw new InvalidOperationException("The stream is not connected yet. Use Connect.");

            var drained = _oldPathDrained ??= new Signal(_host.Options.Scheduler);
            _oldPathEnd = _protocol.Sender.NextSequence;
            SetRoute(route);
            return drained.Task;
        }
    }

    /// <summary>Stops the stream from sending anything of its own, as one that relays must.</summary>
    public void Silence()
    {
        lock (_lock)
            _isSilent = true;
    }

    /// <returns>How many of the packets were accepted.</returns>
    public int Receive(DatagramBatch datagrams)
    {
        lock (_lock)
        {
            var now = _host.Now;
            var accepted = 0;
            _packetsReceived += datagrams.Count;
            for (var i = 0; i < datagrams.Count && !_isClosed && _protocol.State == StreamState.Open; i++)
            {
                if (!Packet.TryParse(datagrams[i], out var packet) || !_protocol.Receive(packet, now))
                    continue;
                accepted++;
                if (packet.Header.HasAny(PacketType.Message))
                    _messages.Writer.TryWrite(packet.Payload.ToArray());
            }

            return accepted;
        }
    }

    /// <summary>Answers a burst of packets, on the receive loop.</summary>
    public void Poll()
    {
        (Action<object?> Resume, object? State)? reader = null;
        try
        {
            lock (_lock)
            {
                if (Input.UnpublishedBytes is > 0 and var size && size <= _inlineReadSize)
                {
                    _waker.Hold();
                    Input.Publish();
                    reader = _waker.Release();
                }

                Step();
            }
        }
        finally
        {
            reader?.Resume(reader.Value.State);
        }
    }

    /// <returns>A task to wait for before writing more, if the backlog is full.</returns>
    public Task? Write(ReadOnlySpan<Chunk> chunks, bool isEnd)
    {
        lock (_lock)
        {
            if (_writeFailure is not null)
                return null;

            var sender = _protocol.Sender;
            LastQueuedBytes = sender.Buffer.End - sender.AcknowledgedBytes;
            foreach (var chunk in chunks)
                sender.Buffer.Append(chunk);
            sender.IsEnding |= isEnd;
            if (!sender.CanWaitForAck)
                Step();
            return isEnd || _isClosed || sender.UnsentBytes < Backlog ? null : (_roomToWrite ??= new Signal(_host.Options.Scheduler)).Task;
        }
    }

    public void ThrowIfUnwritable()
    {
        if (_writeFailure is { } failure)
            ExceptionDispatchInfo.Throw(failure);
    }

    public void WakeWriter()
    {
        lock (_lock)
            Release(ref _roomToWrite);
    }

    public bool SendMessage(ReadOnlySpan<byte> message)
    {
        lock (_lock)
        {
            if (_isClosed || _route is null)
                return false;
            _packetsSent++;
            return _route.Send(_protocol.CreateHeader(PacketType.Message), message);
        }
    }

    public void OnRead(long bytesRead)
    {
        lock (_lock)
        {
            _protocol.Receiver.OnRead(bytesRead);
            if (_protocol.Receiver.IsAckDue)
                Step();
        }
    }

    public void StopReading()
    {
        lock (_lock)
        {
            _protocol.Receiver.Discard();
            Step();
        }
    }

    /// <summary>Completes both pipes on behalf of their users, who may still be waiting on them.</summary>
    public void Shutdown()
    {
        lock (_lock)
        {
            if (_isClosed)
                return;
            _writeFailure = StreamFailures.Disposed();
            _protocol.Sender.IsEnding = true;
            _protocol.Receiver.Discard();
            Input.Finish(_protocol.Receiver.HasEnded ? null : _writeFailure);
            Release(ref _roomToWrite);
            Step();
        }
    }

    public void Abort(Exception reason)
    {
        lock (_lock)
            Close(reason, PacketType.Destroy);
    }

    public void OnSocketClosing(UdxSocket socket)
    {
        lock (_lock)
        {
            if (_route?.Socket == socket)
                Close(StreamFailures.SocketClosed(), PacketType.Destroy);
        }
    }

    public UdxStreamStatistics GetStatistics()
    {
        lock (_lock)
        {
            var sender = _protocol.Sender;
            return new UdxStreamStatistics
            {
                RoundTripTime = TimeSpan.FromMicroseconds(sender.RoundTrip.Smoothed),
                Mtu = sender.Mtu.Current,
                CongestionWindow = sender.Congestion.Window,
                BytesSent = sender.AcknowledgedBytes,
                BytesReceived = _protocol.Receiver.BytesDelivered,
                PacketsSent = _packetsSent,
                PacketsReceived = _packetsReceived,
                Retransmissions = sender.Retransmissions,
            };
        }
    }

    // A batch that the socket refuses is recovered like any other loss.
    void IPacketSink.Send(DatagramBatch batch, DatagramOptions options)
    {
        _packetsSent += batch.Count;
        _route!.Send(batch, options);
    }

    private static void Release(ref Signal? signal)
    {
        signal?.Set();
        signal = null;
    }

    private void SetRoute(Route route)
    {
        if (_isClosed)
            return;

        _route = route;
        _protocol.SetPath(route.RemoteId, route.RemoteEndPoint.AddressFamily == AddressFamily.InterNetworkV6, _host.Now);
        if (route.Socket.IsClosing)
            Close(StreamFailures.SocketClosed(), PacketType.Destroy);
        Step();
    }

    private void OnAlarm()
    {
        lock (_lock)
        {
            _alarm.OnRung();
            Step();
        }
    }

    /// <summary>Lets the protocol act, then carries its new state over to the pipes and the timer.</summary>
    private void Step()
    {
        if (_isClosed)
            return;

        var now = _host.Now;
        var canSend = _route is not null && !_isSilent;
        var retransmissions = _protocol.Sender.Retransmissions;
        if (canSend)
            _protocol.Poll(now, this);
        if (_protocol.Sender.Retransmissions > retransmissions)
            UdxMetrics.Retransmissions.Add(_protocol.Sender.Retransmissions - retransmissions);

        if (_protocol.State != StreamState.Open)
            CloseAsDecided();
        else if (canSend)
            _alarm.RingBy(_protocol.Deadline, now);
        else if (_protocol.IsUnattended)
            Close(StreamFailures.Disposed(), lastPacket: null);

        Input.Publish();
        if (_protocol.Receiver.HasEnded)
            Input.Finish(null);
        if (_roomToWrite is not null && _protocol.Sender.UnsentBytes <= Backlog / 2)
            Release(ref _roomToWrite);
        if (_protocol.Sender.FirstUnacknowledged >= _oldPathEnd)
            Release(ref _oldPathDrained);
    }

    private void CloseAsDecided()
    {
        // No reset follows a finished stream even if the peer has not ended: udx-native would drop what it has yet to read.
        if (_protocol.State == StreamState.Finished)
            Close(failure: null, PacketType.Ack);
        else if (_protocol.State == StreamState.Reset)
            Close(StreamFailures.Reset(_route?.RemoteEndPoint), lastPacket: null);
        else
            Close(StreamFailures.TimedOut(_route?.RemoteEndPoint), PacketType.Destroy);
    }

    private void Close(Exception? failure, PacketType? lastPacket)
    {
        if (_isClosed)
            return;

        _isClosed = true;
        _writeFailure = failure ?? StreamFailures.Disposed();
        if (lastPacket is { } type && _route is { } route && !_isSilent)
        {
            var header = _protocol.CreateHeader(type);
            route.Send(header);
            _packetsSent++;
            _host.ClosedStreams.Remember(_id, route, header, _host.Now);
        }

        if (_route is not null)
            _host.Logger.StreamClosed(_id, _route.RemoteEndPoint, _protocol.Sender.Retransmissions, failure is ObjectDisposedException ? null : failure);
        _host.ForgetStream(_id);
        _alarm.Stop();
        _protocol.Clear();
        _messages.Writer.TryComplete();
        Input.Finish(_protocol.Receiver.HasEnded ? null : _writeFailure);
        Release(ref _roomToWrite);
        Release(ref _oldPathDrained);
        _closed.Set(failure);
    }
}
