using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Holepunch.Cryptography;
using Holepunch.Networking;

namespace Holepunch;

/// <summary>
/// Encrypts messages straight into the transport's output. Whoever holds the turn owns the output and the cipher.
/// A flush keeps the turn until the transport has taken the bytes, and that is what holds senders back.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never asked for holds nothing to release.")]
internal sealed class MessageWriter : IThreadPoolWorkItem
{
    // Less than this is flushed from the thread pool, so that a burst of small messages shares one flush.
    private const int FlushThreshold = 64 * 1024;

    private readonly SemaphoreSlim _turn = new(1, 1);
    private readonly TaskCompletionSource<Exception?> _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Transport _transport;
    private readonly MessageEncryptor _encryptor;
    private readonly QuietTimer _keepAlive;
    private readonly CancellationToken _closing;
    private volatile Exception? _fault;
    private long _bytesWritten;
    private int _unflushed;
    private bool _isFlushScheduled;
    private bool _isKeepAliveWaiting;

    public MessageWriter(Transport transport, NoiseSession session, QuietTimer keepAlive, CancellationToken closing)
    {
        _transport = transport;
        _encryptor = new(session.SendKey.Span);
        _keepAlive = keepAlive;
        _closing = closing;
        Frame.Write(transport.Output, Frame.Greeting(session, _encryptor));
        _unflushed = Frame.PrefixSize + Frame.GreetingSize;
        ScheduleFlush();
    }

    public long BytesWritten => Volatile.Read(ref _bytesWritten);

    /// <summary>Completes when nothing more can be sent, with the reason unless the end was graceful.</summary>
    public Task<Exception?> Ended => _ended.Task;

    /// <summary>Why the transport refused a write, if it did. A peer that merely stopped reading does not count.</summary>
    public Exception? Fault => _fault;

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask SendAsync(ReadOnlyMemory<byte> message, CancellationToken cancellationToken)
    {
        await _turn.WaitAsync(cancellationToken).ConfigureAwait(false);
        if (!TryWriteAndPassTurn(message.Span))
            throw SecretStreamErrors.Closed(await Ended.ConfigureAwait(false));
    }

    /// <summary>Sends an empty message, unless one is already waiting for its turn.</summary>
    public async Task SendKeepAliveAsync()
    {
        if (Interlocked.Exchange(ref _isKeepAliveWaiting, true))
            return;

        await _turn.WaitAsync().ConfigureAwait(false);
        Volatile.Write(ref _isKeepAliveWaiting, false);

        // Nothing follows that could share the flush, so it is not worth waking another thread.
        if (!Ended.IsCompleted && TryWrite([]))
            await FlushAndPassTurnAsync(thenEnd: false).ConfigureAwait(false);
        else
            _turn.Release();
    }

    /// <summary>Flushes, and optionally ends the output. A failure shows in <see cref="Ended"/>.</summary>
    public async Task FlushAsync(bool thenEnd)
    {
        await _turn.WaitAsync().ConfigureAwait(false);
        await FlushAndPassTurnAsync(thenEnd).ConfigureAwait(false);
    }

    /// <summary>Refuses all further messages.</summary>
    public void Stop(Exception? reason) => _ended.TrySetResult(reason);

    void IThreadPoolWorkItem.Execute() => _ = FlushAsync(thenEnd: false);

    private bool TryWriteAndPassTurn(ReadOnlySpan<byte> message)
    {
        var written = !Ended.IsCompleted && TryWrite(message);
        if (written && _unflushed >= FlushThreshold)
        {
            _ = FlushAndPassTurnAsync(thenEnd: false);
            return true;
        }

        if (written)
            ScheduleFlush();
        _turn.Release();
        return written;
    }

    private bool TryWrite(ReadOnlySpan<byte> message)
    {
        var length = message.Length + MessageEncryptor.Overhead;
        try
        {
            _encryptor.Encrypt(message, Frame.Begin(_transport.Output, length));
            _transport.Output.Advance(Frame.PrefixSize + length);
        }
        catch (Exception error)
        {
            Stop(_fault = SecretStreamErrors.Lost(error));
            return false;
        }

        _unflushed += Frame.PrefixSize + length;
        Volatile.Write(ref _bytesWritten, _bytesWritten + Frame.PrefixSize + length);
        return true;
    }

    private void ScheduleFlush()
    {
        if (_isFlushScheduled)
            return;

        _isFlushScheduled = true;
        ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
    }

    private async Task FlushAndPassTurnAsync(bool thenEnd)
    {
        try
        {
            _isFlushScheduled = false;
            if (_unflushed > 0 && !Ended.IsCompleted)
            {
                _unflushed = 0;
                _keepAlive.Touch();
                if ((await _transport.Output.FlushAsync(_closing).ConfigureAwait(false)).IsCompleted)
                    Stop(SecretStreamErrors.Lost("the peer no longer reads"));
            }

            if (thenEnd && !Ended.IsCompleted)
            {
                await _transport.EndOutputAsync().ConfigureAwait(false);
                Stop(null);
            }
        }
        catch (Exception error)
        {
            Stop(_fault = SecretStreamErrors.Lost(error));
        }
        finally
        {
            _turn.Release();
        }
    }
}
