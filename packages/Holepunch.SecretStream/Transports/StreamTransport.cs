using System.IO.Pipelines;
using System.Net.Sockets;

namespace Holepunch;

/// <summary>A <see cref="Stream"/> of any kind. It cannot be half closed, so ending the output closes all of it.</summary>
internal class StreamTransport : Transport
{
    private readonly Stream _stream;
    private volatile bool _ended;

    protected StreamTransport(Stream stream)
        : base(
            PipeReader.Create(stream, new(bufferSize: 128 * 1024, minimumReadSize: 16 * 1024, leaveOpen: true)),
            PipeWriter.Create(stream, new(minimumBufferSize: 64 * 1024, leaveOpen: true))) => _stream = stream;

    public static Transport Over(Stream transport) =>
        transport is NetworkStream network ? new SocketTransport(network) : new StreamTransport(transport ?? throw new ArgumentNullException(nameof(transport)));

    public override async ValueTask EndOutputAsync()
    {
        await base.EndOutputAsync().ConfigureAwait(false);
        await SignalEndAsync().ConfigureAwait(false);
    }

    public override bool IsOwnClose(Exception error) => _ended && error is not HolepunchException;

    public override void Interrupt()
    {
        try
        {
            _stream.Dispose();
        }
        catch (IOException)
        {
            // Disposing flushes, which fails on a stream that is already broken.
        }
    }

    protected virtual ValueTask SignalEndAsync()
    {
        _ended = true;
        return _stream.DisposeAsync();
    }
}
