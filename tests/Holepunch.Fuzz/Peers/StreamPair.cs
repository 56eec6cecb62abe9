using System.IO.Pipelines;
using Holepunch.Networking;

namespace Holepunch.Fuzz;

/// <summary>An encrypted stream in memory, from the fuzzer to its victim. All pairs share one handshake, which is slow.</summary>
internal sealed class StreamPair : IAsyncDisposable
{
    private static readonly (NoiseSession Initiator, NoiseSession Responder) Sessions = Shake();

    public StreamPair()
    {
        var (forward, backward) = (new Pipe(), new Pipe());
        Fuzzer = SecretStream.FromSession(new Duplex(backward.Reader, forward.Writer), Sessions.Initiator);
        Victim = SecretStream.FromSession(new Duplex(forward.Reader, backward.Writer), Sessions.Responder);
    }

    public SecretStream Fuzzer { get; }

    public SecretStream Victim { get; }

    /// <summary>A stream wraps whatever fails in an error of its own, which must not hide a fault.</summary>
    public static string Judge(Exception? reason) => reason switch
    {
        null => "ended",
        _ when reason.GetBaseException() is HolepunchException => Outcome.Of(reason),
        _ => throw new InvalidOperationException("The stream failed with an undocumented exception.", reason),
    };

    /// <summary>Ends the fuzzer's side, and says how the victim's ended.</summary>
    public async Task<string> EndAsync()
    {
        await Fuzzer.EndAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return Judge(await Victim.Completion);
    }

    public async ValueTask DisposeAsync()
    {
        await Fuzzer.DisposeAsync();
        await Victim.DisposeAsync();
    }

    private static (NoiseSession, NoiseSession) Shake()
    {
        var (initiator, responder) = Fixed.Handshakes(NoisePattern.IK);
        responder.ReadMessage(initiator.WriteMessage());
        initiator.ReadMessage(responder.WriteMessage());
        return (initiator.Session, responder.Session);
    }
}

internal sealed record Duplex(PipeReader Input, PipeWriter Output) : IDuplexPipe;
