using System.IO.Pipelines;

namespace Holepunch;

/// <summary>The two byte pipes under a stream, and what closing them takes.</summary>
internal class Transport(PipeReader input, PipeWriter output)
{
    public PipeReader Input => input;

    public PipeWriter Output => output;

    public static Transport Over(IDuplexPipe transport)
    {
        ArgumentNullException.ThrowIfNull(transport);
        return new(transport.Input, transport.Output);
    }

    public static (Transport, Transport) CreatePair()
    {
        var options = new PipeOptions(pauseWriterThreshold: 1024 * 1024, resumeWriterThreshold: 512 * 1024, minimumSegmentSize: 16 * 1024, useSynchronizationContext: false);
        var (forward, backward) = (new Pipe(options), new Pipe(options));
        return (new(backward.Reader, forward.Writer), new(forward.Reader, backward.Writer));
    }

    /// <summary>Tells the peer that nothing more will come. Everything written has been flushed.</summary>
    public virtual ValueTask EndOutputAsync() => output.CompleteAsync();

    /// <summary>Whether <paramref name="error"/> is only a read noticing that <see cref="EndOutputAsync"/> closed both directions.</summary>
    public virtual bool IsOwnClose(Exception error) => false;

    /// <summary>Ends reads and writes that pay no attention to their cancellation token.</summary>
    public virtual void Interrupt()
    {
    }

    /// <summary>Completes both halves. No read or write may be under way.</summary>
    public virtual async ValueTask CloseAsync(Exception? reason)
    {
        // The stream's outcome is settled by now, so a transport that fails to close has nobody to tell.
        await CompleteOutputAsync(reason).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await CompleteInputAsync(reason).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task CompleteOutputAsync(Exception? reason) => await output.CompleteAsync(reason).ConfigureAwait(false);

    private async Task CompleteInputAsync(Exception? reason) => await input.CompleteAsync(reason).ConfigureAwait(false);
}
