using System.Buffers;

namespace Holepunch.Cores;

/// <summary>A snapshot's bytes as a seekable stream.</summary>
internal sealed class CoreReadStream(Hypercore snapshot, ReadOptions? options) : Stream
{
    private readonly ReadAhead _readAhead = new(snapshot, options);
    private readonly ArrayBufferWriter<byte> _block = new();
    private long _blockIndex = -1;
    private long _blockStart;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => snapshot.ByteLength;

    public override long Position
    {
        get;
        set => field = value >= 0 ? value : throw new ArgumentOutOfRangeException(nameof(value));
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (buffer.IsEmpty || Position >= Length)
            return 0;

        while (Position < _blockStart || Position >= _blockStart + _block.WrittenCount)
        {
            var (index, offset) = Position == _blockStart + _block.WrittenCount ? (_blockIndex + 1, 0) : await snapshot.SeekAsync(Position, options, cancellationToken).ConfigureAwait(false);
            // Until the read succeeds, this is the end of the block before.
            (_blockIndex, _blockStart) = (index - 1, Position - offset);
            _block.ResetWrittenCount();
            _readAhead.Reached(index, snapshot.Length);
            await snapshot.CopyBlockAsync(index, _block, options, cancellationToken).ConfigureAwait(false);
            _blockIndex = index;
        }

        var available = _block.WrittenMemory[(int)(Position - _blockStart)..];
        var count = Math.Min(available.Length, buffer.Length);
        available[..count].CopyTo(buffer);
        Position += count;
        return count;
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) => ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override int Read(byte[] buffer, int offset, int count) => ReadAsync(buffer, offset, count, CancellationToken.None).GetAwaiter().GetResult();

    public override long Seek(long offset, SeekOrigin origin) => Position = offset + origin switch
    {
        SeekOrigin.Current => Position,
        SeekOrigin.End => Length,
        _ => 0,
    };

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _readAhead.Dispose();
        // A snapshot has no writes to wait for.
        _ = snapshot.DisposeAsync().AsTask();
        base.Dispose(disposing);
    }
}
