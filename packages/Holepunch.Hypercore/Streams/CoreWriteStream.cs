namespace Holepunch.Cores;

/// <summary>Appends each write, so nothing is ever left to flush.</summary>
internal sealed class CoreWriteStream(Hypercore core) : Stream
{
    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var blocks = new List<ReadOnlyMemory<byte>>();
        for (; !buffer.IsEmpty; buffer = buffer[blocks[^1].Length..])
            blocks.Add(buffer[..Math.Min(buffer.Length, Hypercore.MaxBlockSize - core.Padding)]);
        return new(core.AppendAsync(blocks));
    }

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) => WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override void Write(byte[] buffer, int offset, int count) => WriteAsync(buffer, offset, count, CancellationToken.None).GetAwaiter().GetResult();

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
