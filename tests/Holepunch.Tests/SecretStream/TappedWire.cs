using System.Buffers;
using System.IO.Pipelines;
using Holepunch.Networking;

namespace Holepunch.Tests;

/// <summary>Two streams with the test in between: it takes what the sender wrote and decides what the receiver reads.</summary>
internal sealed class TappedWire : IAsyncDisposable
{
    public TappedWire(SecretStreamOptions options = null)
    {
        var (first, second) = (new NoiseHandshake(NoisePattern.XX, true, KeyPair.Generate()), new NoiseHandshake(NoisePattern.XX, false, KeyPair.Generate()));
        second.ReadMessage(first.WriteMessage());
        first.ReadMessage(second.WriteMessage());
        second.ReadMessage(first.WriteMessage());
        Sender = SecretStream.FromSession(new DuplexPipe(ToSender.Reader, FromSender.Writer), first.Session, options);
        Receiver = SecretStream.FromSession(new DuplexPipe(ToReceiver.Reader, NewPipe().Writer), second.Session, options);
    }

    public SecretStream Sender { get; }

    public SecretStream Receiver { get; }

    public Pipe ToSender { get; } = NewPipe();

    public Pipe FromSender { get; } = NewPipe();

    public Pipe ToReceiver { get; } = NewPipe();

    public static Pipe NewPipe() => new(new(useSynchronizationContext: false));

    /// <summary>Sends the messages, ends, and returns every byte that the sender wrote.</summary>
    public async Task<byte[]> RecordAsync(params byte[][] messages)
    {
        var recording = FromSender.Reader.ReadAtLeastAsync(int.MaxValue).Bounded();
        foreach (var message in messages)
            await Sender.SendAsync(message).Bounded();
        await Sender.EndAsync().Bounded();
        return (await recording).Buffer.ToArray();
    }

    public async Task ReplayAsync(byte[] bytes)
    {
        await ToReceiver.Writer.WriteAsync(bytes).Bounded();
        await ToReceiver.Writer.CompleteAsync();
    }

    public async ValueTask DisposeAsync()
    {
        Sender.Abort(new IOException("The test is over."));
        Receiver.Abort(new IOException("The test is over."));
        await Task.WhenAll(Sender.Completion, Receiver.Completion).Bounded();
    }

    internal sealed record DuplexPipe(PipeReader Input, PipeWriter Output) : IDuplexPipe;
}
