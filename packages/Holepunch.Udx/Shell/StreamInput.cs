using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Holepunch.Networking;

/// <summary>
/// A pipe that tells the stream how far its reader has got, and holds back a failure until the data before it is read.
/// The reader owns the overrides; the rest is called under the stream's lock.
/// </summary>
internal sealed class StreamInput(StreamDriver stream, UdxOptions options, PipeScheduler waker) : PipeReader
{
    private const int SegmentSize = 64 << 10;

    // The receive window is the backpressure, so the pipe itself never pauses.
    private readonly Pipe _pipe = new(new PipeOptions(
        readerScheduler: waker, pauseWriterThreshold: 0, resumeWriterThreshold: 0, minimumSegmentSize: SegmentSize, useSynchronizationContext: false));

    private readonly int _reportStep = options.ReceiveWindow / 16;
    private Exception? _failure;
    private bool _isFinished;
    private ReadOnlySequence<byte> _buffer;
    private long _consumed;
    private long _examined;
    private long _reported;

    public IBufferWriter<byte> Writer => _pipe.Writer;

    public long UnpublishedBytes => _isFinished ? 0 : _pipe.Writer.UnflushedBytes;

    /// <summary>Wakes the reader if anything has been written.</summary>
    public void Publish()
    {
        if (UnpublishedBytes > 0)
            _ = _pipe.Writer.FlushAsync().Preserve();
    }

    public void Finish(Exception? failure)
    {
        if (_isFinished)
            return;
        (_isFinished, _failure) = (true, failure);
        _pipe.Writer.Complete();
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default) =>
        Observe(await _pipe.Reader.ReadAsync(cancellationToken).ConfigureAwait(false));

    public override bool TryRead(out ReadResult result)
    {
        if (!_pipe.Reader.TryRead(out result))
            return false;
        result = Observe(result);
        return true;
    }

    public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
    {
        // Examined bytes free the window, or a reader waiting for a message larger than it would wait forever.
        _examined = Math.Max(_examined, _consumed + _buffer.Slice(0, examined).Length);
        _consumed += _buffer.Slice(0, consumed).Length;
        _buffer = default;
        _pipe.Reader.AdvanceTo(consumed, examined);

        if (_examined - _reported >= _reportStep)
            stream.OnRead(_reported = _examined);
    }

    public override void CancelPendingRead() => _pipe.Reader.CancelPendingRead();

    public override void Complete(Exception? exception = null)
    {
        if (exception is null)
            stream.StopReading();
        else
            stream.Abort(exception);
        _pipe.Reader.Complete();
    }

    private ReadResult Observe(ReadResult result)
    {
        _buffer = result.Buffer;
        if (!result.IsCompleted || _failure is null)
            return result;

        if (_consumed + _buffer.Length <= _examined)
        {
            _pipe.Reader.AdvanceTo(_buffer.Start, _buffer.End);
            ExceptionDispatchInfo.Throw(_failure);
        }

        return new ReadResult(_buffer, result.IsCanceled, isCompleted: false);
    }
}
