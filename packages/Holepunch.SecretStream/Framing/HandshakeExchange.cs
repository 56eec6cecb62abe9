using System.Buffers;
using System.IO.Pipelines;
using Holepunch.Networking;

namespace Holepunch;

/// <summary>Carries a handshake's messages over a transport.</summary>
internal static class HandshakeExchange
{
    // Streams shake hands without payloads, so no honest frame is larger.
    private const int MaxFrameSize = 96;

    /// <summary>Runs the handshake. If it fails, the transport is closed with the reason.</summary>
    public static async Task<NoiseSession> RunAsync(Transport transport, bool isInitiator, SecretStreamOptions options, CancellationToken cancellationToken)
    {
        using var timeout = new CancellationTokenSource(options.HandshakeTimeout, options.TimeProvider);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(timeout.Token, cancellationToken);
        try
        {
            using (stop.Token.Register(transport.Interrupt))
            {
                var session = await ExchangeAsync(transport, options.NewHandshake(isInitiator), stop.Token).ConfigureAwait(false);
                stop.Token.ThrowIfCancellationRequested();
                return session;
            }
        }
        catch (Exception error)
        {
            var reason = cancellationToken.IsCancellationRequested ? new OperationCanceledException(cancellationToken)
                : timeout.IsCancellationRequested ? SecretStreamErrors.Timeout($"the peer did not finish the handshake within {options.HandshakeTimeout.TotalSeconds:0.###} s")
                : error is ArgumentException ? error
                : SecretStreamErrors.Lost(error);
            transport.Interrupt();
            await transport.CloseAsync(reason).ConfigureAwait(false);
            if (reason == error)
                throw;
            throw reason;
        }
    }

    /// <summary>Reads one small frame, and leaves what follows it in the pipe.</summary>
    public static async Task<byte[]> ReadFrameAsync(PipeReader input, Func<string, HolepunchException> hungUp, CancellationToken cancellationToken)
    {
        var length = Frame.ReadLength(await ReadExactlyAsync(input, Frame.PrefixSize, hungUp, cancellationToken).ConfigureAwait(false));
        return length <= MaxFrameSize
            ? await ReadExactlyAsync(input, length, hungUp, cancellationToken).ConfigureAwait(false)
            : throw SecretStreamErrors.Handshake($"the peer announced a frame of {length} bytes, so it probably speaks another protocol");
    }

    private static async Task<NoiseSession> ExchangeAsync(Transport transport, NoiseHandshake handshake, CancellationToken cancellationToken)
    {
        while (!handshake.IsComplete)
        {
            if (handshake.IsWriteTurn)
            {
                Frame.Write(transport.Output, handshake.WriteMessage());
                await transport.Output.FlushAsync(cancellationToken).ConfigureAwait(false);
            }
            else
            {
                handshake.ReadMessage(await ReadFrameAsync(transport.Input, SecretStreamErrors.Handshake, cancellationToken).ConfigureAwait(false));
            }
        }

        return handshake.Session;
    }

    private static async Task<byte[]> ReadExactlyAsync(PipeReader input, int length, Func<string, HolepunchException> hungUp, CancellationToken cancellationToken)
    {
        var bytes = new byte[length];
        for (var filled = 0; filled < length;)
        {
            var read = await input.ReadAsync(cancellationToken).ConfigureAwait(false);
            var taken = read.Buffer.Slice(0, Math.Min(read.Buffer.Length, length - filled));
            taken.CopyTo(bytes.AsSpan(filled));
            filled += (int)taken.Length;
            input.AdvanceTo(taken.End);
            if (read.IsCompleted && filled < length)
                throw hungUp("the peer closed the connection");
        }

        return bytes;
    }
}
