using System.Runtime.CompilerServices;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>Reads the stream and hands each message to the channel table or to a handler, then winds everything up.</summary>
internal sealed class ReceiveLoop(SecretStream stream, ChannelTable table, Pairings pairings, CallbackQueue callbacks, SendQueue queue)
{
    private static readonly TimeSpan SetupTime = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan FinalFlushLimit = TimeSpan.FromSeconds(5);

    private int _isStarted;

    public void Start()
    {
        if (Interlocked.Exchange(ref _isStarted, 1) != 0)
            return;

        var setup = stream.TimeProvider.CreateTimer(_ => pairings.EndSetup(), null, SetupTime, Timeout.InfiniteTimeSpan);
        _ = StopSendingOnCloseAsync(setup);
        ThreadPool.UnsafeQueueUserWorkItem(static loop => _ = loop.RunAsync(), this, preferLocal: false);
    }

    // Apart from the loop, which may be inside a handler that waits for the send queue.
    private async Task StopSendingOnCloseAsync(ITimer setup)
    {
        await stream.Completion.ConfigureAwait(false);
        queue.Stop();
        await setup.DisposeAsync().ConfigureAwait(false);
    }

    private async Task RunAsync()
    {
        var isDispatching = false;
        try
        {
            while (!callbacks.HasFailed && await stream.ReceiveAsync().ConfigureAwait(false) is { } frame)
            {
                isDispatching = true;
                await DispatchAsync(frame).ConfigureAwait(false);
                isDispatching = false;
            }
        }
        catch (Exception error)
        {
            if (isDispatching && !stream.Completion.IsCompleted)
                stream.LoggerFactory.CreateLogger(ProtomuxLog.Category).DispatchFailed(stream.RemotePublicKey, error);

            // If the stream failed by itself, it keeps its own reason.
            stream.Abort(error);
        }

        table.End();
        await queue.WhenFlushed().WaitAsync(FinalFlushLimit, stream.TimeProvider).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await stream.DisposeAsync().ConfigureAwait(false);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask DispatchAsync(ReadOnlyMemory<byte> frame)
    {
        await callbacks.TakeTurnAsync().ConfigureAwait(false);
        try
        {
            for (var message = new FrameCursor(frame); !callbacks.HasFailed && message.MoveNext();)
            {
                LocalChannel? channel = null;
                if (message.Channel == 0)
                    Control((ControlType)message.Type, message.Payload.Span);
                else
                    channel = table.Route(message.Channel, message.Type, message.Payload.Span);

                // This channel's opening and its held messages may be among these, and must come first.
                if (callbacks.HasPosted)
                    await callbacks.RunPostedAsync().ConfigureAwait(false);

                if (channel is { IsClosed: false } && !callbacks.HasFailed)
                    await channel.Handler.OnMessageAsync(channel.Handle, message.Type, message.Payload).ConfigureAwait(false);
                else if (table.WhenBacklogHasRoom() is { IsCompleted: false } room && !await WaitOutsideTurnAsync(room).ConfigureAwait(false))
                    throw new OperationCanceledException("The stream closed while channels waited to be paired.");
            }
        }
        finally
        {
            callbacks.PassTurn();
        }
    }

    private async Task<bool> WaitOutsideTurnAsync(Task room)
    {
        callbacks.PassTurn();
        await Task.WhenAny(room, stream.Completion).ConfigureAwait(false);
        await callbacks.TakeTurnAsync().ConfigureAwait(false);
        return room.IsCompleted;
    }

    // Unknown types are skipped, so that the protocol can grow.
    private void Control(ControlType type, ReadOnlySpan<byte> payload)
    {
        var reader = new CompactReader(payload);
        switch (type)
        {
            case ControlType.Open:
                var number = reader.ReadNumber(int.MaxValue);
                var key = new ChannelKey(reader.ReadString(), reader.ReadBuffer());
                if (table.OnRemoteOpen(number, key, reader.Remaining) is { } unclaimed)
                    pairings.Offer(unclaimed);
                break;
            case ControlType.Reject:
                table.OnRemoteReject(reader.ReadNumber(int.MaxValue));
                break;
            case ControlType.Close:
                table.OnRemoteClose(reader.ReadNumber(int.MaxValue));
                break;
            case ControlType.Batch:
                throw CompactReader.Malformed("a batch holds another batch");
        }
    }
}
