namespace Holepunch;

/// <summary>A <see cref="SecretStream"/> without its message boundaries. For one reader and one writer at a time.</summary>
internal sealed class ByteStream(SecretStream messages) : Stream
{
    // Large writes are cut up, so that neither side holds more than this of them at once.
    private const int MaxMessageSize = 64 * 1024;

    private ReadOnlyMemory<byte> _unread;

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            if (_unread.IsEmpty)
                _unread = await messages.ReceiveAsync(cancellationToken).ConfigureAwait(false) ?? default;
        }
        catch (HolepunchException error)
        {
            throw AsIOException(error);
        }

        var count = Math.Min(buffer.Length, _unread.Length);
        _unread[..count].CopyTo(buffer);
        _unread = _unread[count..];
        return count;
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            for (var sent = 0; sent < buffer.Length; sent += MaxMessageSize)
                await messages.SendAsync(buffer.Slice(sent, Math.Min(MaxMessageSize, buffer.Length - sent)), cancellationToken).ConfigureAwait(false);
        }
        catch (HolepunchException error)
        {
            throw AsIOException(error);
        }
    }

    public override async Task FlushAsync(CancellationToken cancellationToken)
    {
        try
        {
            await messages.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (HolepunchException error)
        {
            throw AsIOException(error);
        }
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override int Read(byte[] buffer, int offset, int count) => ReadAsync(buffer, offset, count).GetAwaiter().GetResult();

    public override void Write(byte[] buffer, int offset, int count) => WriteAsync(buffer, offset, count).GetAwaiter().GetResult();

    public override void Flush() => FlushAsync().GetAwaiter().GetResult();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override async ValueTask DisposeAsync()
    {
        await messages.DisposeAsync().ConfigureAwait(false);
        await base.DisposeAsync().ConfigureAwait(false);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            messages.DisposeAsync().AsTask().GetAwaiter().GetResult();
        base.Dispose(disposing);
    }

    // Code written for Stream expects IOException.
    private static IOException AsIOException(HolepunchException error) => new(error.Message, error);
}
