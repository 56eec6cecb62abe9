using System.IO.Pipelines;
using Holepunch.Networking;

namespace Holepunch;

/// <summary>
/// The read loop, which owns the transport's input. It runs ahead of the receiver, so that keep-alives and
/// failures are noticed while nobody is receiving.
/// </summary>
internal sealed class MessageReader(PipeReader input, NoiseSession session, Inbox inbox, QuietTimer idle)
{
    private long _bytesRead;
    private volatile bool _isPaused;

    public long BytesRead => Volatile.Read(ref _bytesRead);

    /// <summary>Whether the silence is ours: the inbox is full, so nothing is being read.</summary>
    public bool IsPaused => _isPaused;

    /// <summary>Reads until the peer ends its side.</summary>
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        // The handshake is over, so an end here is a lost connection, such as a reset that a write noticed first.
        var greeting = await HandshakeExchange.ReadFrameAsync(input, SecretStreamErrors.Lost, cancellationToken).ConfigureAwait(false);
        var assembler = new FrameAssembler(Frame.ReadGreeting(session, greeting), inbox);
        idle.Touch();

        ReadResult read;
        do
        {
            if (inbox.IsFull)
                await PauseAsync(cancellationToken).ConfigureAwait(false);

            read = await input.ReadAsync(cancellationToken).ConfigureAwait(false);
            idle.Touch();
            Interlocked.Add(ref _bytesRead, read.Buffer.Length);
            foreach (var piece in read.Buffer)
                assembler.Append(piece.Span);
            input.AdvanceTo(read.Buffer.End);
        }
        while (!read.IsCompleted);

        if (assembler.IsMidFrame)
            throw SecretStreamErrors.Lost("it ended in the middle of a message");
    }

    private async Task PauseAsync(CancellationToken cancellationToken)
    {
        _isPaused = true;
        await inbox.WaitForRoomAsync(cancellationToken).ConfigureAwait(false);
        idle.Touch();
        _isPaused = false;
    }
}
