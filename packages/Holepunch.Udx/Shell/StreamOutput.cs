using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.InteropServices;

namespace Holepunch.Networking;

/// <summary>
/// Lends the writer pooled arrays, and on a flush passes them to the stream, which sends on the writer's own thread.
/// Owned by the writer.
/// </summary>
internal sealed class StreamOutput(StreamDriver stream) : PipeWriter
{
    private const int SmallestArray = 4 << 10;
    private const int LargestUnaskedArray = 256 << 10;
    private const int WritesPerArray = 4;

    private readonly List<Chunk> _unflushed = [];
    private byte[]? _array;
    private int _chunkStart;
    private int _position;
    private long _unflushedBytes;
    private bool _isCompleted;
    private bool _isCancelRequested;

    public override bool CanGetUnflushedBytes => true;

    public override long UnflushedBytes => _unflushedBytes;

    public override Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public override Memory<byte> GetMemory(int sizeHint = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sizeHint);
        ThrowIfCompleted();
        if (_array is not null && _array.Length - _position < Math.Max(1, sizeHint))
            CutChunk(isLast: true);

        // The pool keeps only a few dozen arrays of a size, so a full window must fit in few.
        var roomy = (int)Math.Clamp(Math.Max((long)WritesPerArray * sizeHint, _unflushedBytes + stream.LastQueuedBytes), SmallestArray, LargestUnaskedArray);
        _array ??= ArrayPool<byte>.Shared.Rent(Math.Max(sizeHint, roomy));
        return _array.AsMemory(_position);
    }

    public override void Advance(int bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(bytes);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(bytes, (_array?.Length ?? 0) - _position);
        _position += bytes;
        _unflushedBytes += bytes;
    }

    public override ValueTask<FlushResult> WriteAsync(ReadOnlyMemory<byte> source, CancellationToken cancellationToken = default)
    {
        if (cancellationToken.IsCancellationRequested)
            return ValueTask.FromCanceled<FlushResult>(cancellationToken);

        for (var rest = source.Span; !rest.IsEmpty;)
        {
            var room = GetSpan(Math.Min(rest.Length, LargestUnaskedArray / WritesPerArray));
            var length = Math.Min(rest.Length, room.Length);
            rest[..length].CopyTo(room);
            Advance(length);
            rest = rest[length..];
        }

        return FlushAsync(cancellationToken);
    }

    public override async ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default)
    {
        ThrowIfCompleted();
        cancellationToken.ThrowIfCancellationRequested();
        if (Commit(isEnd: false) is { } room && !Volatile.Read(ref _isCancelRequested))
            await room.WaitAsync(cancellationToken).ConfigureAwait(false);

        stream.ThrowIfUnwritable();
        return new FlushResult(isCanceled: Interlocked.Exchange(ref _isCancelRequested, false), isCompleted: false);
    }

    public override void CancelPendingFlush()
    {
        Volatile.Write(ref _isCancelRequested, true);
        stream.WakeWriter();
    }

    public override void Complete(Exception? exception = null)
    {
        if (_isCompleted)
            return;
        _isCompleted = true;
        if (exception is null)
            Commit(isEnd: true);
        else
            stream.Abort(exception);
    }

    private Task? Commit(bool isEnd)
    {
        // An array with room for another such write is kept for it, so that small writes do not each pin one.
        if (_array is not null)
            CutChunk(isLast: isEnd || _array.Length - _position < _unflushedBytes);

        var room = stream.Write(CollectionsMarshal.AsSpan(_unflushed), isEnd);
        _unflushed.Clear();
        _unflushedBytes = 0;
        return room;
    }

    private void CutChunk(bool isLast)
    {
        _unflushed.Add(new Chunk(_array!, _chunkStart, _position - _chunkStart, isLast));
        if (isLast)
            (_array, _position) = (null, 0);
        _chunkStart = _position;
    }

    private void ThrowIfCompleted()
    {
        if (_isCompleted)
            throw new InvalidOperationException("The stream's output has been completed, so nothing more can be written.");
    }
}
