using System.Buffers;
using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Holepunch;

/// <summary>Decrypted messages on their way from the read loop to the one receiver, who returns their buffers to the pool.</summary>
internal sealed class Inbox
{
    private const int Capacity = 1024 * 1024;
    private const int CostPerMessage = 48;

    private readonly Channel<(ArraySegment<byte> Bytes, bool IsShared)> _messages =
        Channel.CreateUnbounded<(ArraySegment<byte>, bool)>(new() { SingleReader = true });

    private TaskCompletionSource? _room;
    private int _size;
    private int _receivers;
    private byte[]? _lentOwn;
    private byte[]? _lentShared;
    private volatile Ending? _ending;
    private volatile bool _discarding;

    public bool IsFull => !_discarding && Volatile.Read(ref _size) >= Capacity;

    public void Add(ArraySegment<byte> message, bool isShared)
    {
        if (_messages.Writer.TryWrite((message, isShared)))
            Interlocked.Add(ref _size, message.Count + CostPerMessage);
    }

    public Task WaitForRoomAsync(CancellationToken cancellationToken)
    {
        var room = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Interlocked.Exchange(ref _room, room);
        return IsFull ? room.Task.WaitAsync(cancellationToken) : Task.CompletedTask;
    }

    /// <summary>Marks the end, which the receiver meets after the messages that are already here. The first call counts.</summary>
    public void End(Exception? reason)
    {
        Interlocked.CompareExchange(ref _ending, new(reason), null);
        _messages.Writer.TryComplete();
    }

    /// <summary>Marks the end, which the receiver meets at once. Later messages are dropped, so a peer that is sending can finish.</summary>
    public void Discard(Exception? reason)
    {
        // Messages go missing here, so an abort must not be reported as the clean end that the peer sent.
        if (reason is not null && _ending is { Reason: null })
            _ending = new(reason);
        End(reason);
        _discarding = true;
        SignalRoom();
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<ReadOnlyMemory<byte>?> TakeAsync(CancellationToken cancellationToken)
    {
        if (Interlocked.Exchange(ref _receivers, 1) != 0)
            throw new InvalidOperationException("Another receive is under way. A stream has one reader at a time, and a Protomux counts as one.");

        try
        {
            cancellationToken.ThrowIfCancellationRequested();
            Recycle(ref _lentOwn, null);
            while (!_discarding)
            {
                if (_messages.Reader.TryRead(out var message))
                    return Lend(message.Bytes, message.IsShared);
                if (!await _messages.Reader.WaitToReadAsync(cancellationToken).ConfigureAwait(false))
                    break;
            }

            return _ending!.Reason is { } reason ? throw SecretStreamErrors.Closed(reason) : null;
        }
        finally
        {
            Volatile.Write(ref _receivers, 0);
        }
    }

    private static void Recycle(ref byte[]? lent, byte[]? next)
    {
        if (lent is not null && lent != next)
            ArrayPool<byte>.Shared.Return(lent);
        lent = next;
    }

    private ReadOnlyMemory<byte> Lend(ArraySegment<byte> message, bool isShared)
    {
        // A shared buffer is done with once a message arrives in its successor.
        Recycle(ref isShared ? ref _lentShared : ref _lentOwn, message.Array);
        if (Interlocked.Add(ref _size, -message.Count - CostPerMessage) <= Capacity / 2 && Volatile.Read(ref _room) is not null)
            SignalRoom();
        return message;
    }

    private void SignalRoom() => Interlocked.Exchange(ref _room, null)?.SetResult();

    private sealed record Ending(Exception? Reason);
}
