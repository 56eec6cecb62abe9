using System.Diagnostics.CodeAnalysis;
using Holepunch.Networking;
using Microsoft.Extensions.Logging;

namespace Holepunch;

/// <summary>The life of a stream after its handshake: starts both directions, decides when and why it ends, and closes the transport.</summary>
[SuppressMessage("Design", "CA1001", Justification = "It releases what it owns when it closes, whoever causes that.")]
internal sealed class Connection
{
    private static readonly TimeSpan ClosingLimit = TimeSpan.FromSeconds(5);

    private readonly TaskCompletionSource<Exception?> _outcome = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _remoteEnded = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _closing = new();
    private readonly Transport _transport;
    private readonly TimeProvider _time;

    public Connection(Transport transport, NoiseSession session, SecretStreamOptions options)
    {
        _transport = transport;
        _time = options.TimeProvider;
        KeepAlive = new(_time, () => _ = Writer!.SendKeepAliveAsync(), mayRingEarly: true);
        Idle = new(_time, OnIdle);
        Writer = new(transport, session, KeepAlive, _closing.Token);
        Reader = new(transport.Input, session, Inbox, Idle);
        KeepAlive.Interval = options.KeepAliveInterval;
        Idle.Interval = options.IdleTimeout;
        Completion = RunAsync(options.LoggerFactory.CreateLogger(StreamLog.Category), session.RemotePublicKey);
    }

    public Inbox Inbox { get; } = new();

    public MessageWriter Writer { get; }

    public MessageReader Reader { get; }

    public QuietTimer KeepAlive { get; }

    public QuietTimer Idle { get; }

    public Task RemoteEnded => _remoteEnded.Task;

    public Task<Exception?> Completion { get; }

    public void Abort(Exception reason)
    {
        if (Settle(reason))
            Inbox.Discard(reason);
    }

    public async Task CloseAsync()
    {
        Inbox.Discard(null);
        var ending = Writer.FlushAsync(thenEnd: true);
        await ending.WaitAsync(ClosingLimit, _time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!ending.IsCompleted)
            Settle(SecretStreamErrors.Timeout("the peer did not take the last messages"));
        else if (await Writer.Ended.ConfigureAwait(false) is null)
            Settle(null);

        // If writing failed instead, reading finds out whether the peer had ended gracefully.
        await Completion.ConfigureAwait(false);
    }

    private bool Settle(Exception? reason)
    {
        // Stopping first keeps a message from slipping out after the outcome is known.
        Writer.Stop(reason);
        return _outcome.TrySetResult(reason);
    }

    private void OnIdle()
    {
        if (!Reader.IsPaused)
            Settle(SecretStreamErrors.Timeout($"the peer sent nothing for {Idle.Interval.TotalSeconds:0.###} s"));
    }

    private async Task<Exception?> RunAsync(ILogger logger, PublicKey peer)
    {
        logger.StreamOpened(peer);
        var reading = Task.Run(ReadAsync);
        var watching = WatchWriterAsync();
        var reason = await _outcome.Task.ConfigureAwait(false);

        KeepAlive.Dispose();
        Idle.Dispose();
        await _closing.CancelAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _transport.Interrupt();
        await Task.WhenAll(reading, watching, Writer.FlushAsync(thenEnd: false)).ConfigureAwait(false);
        Inbox.End(reason);
        _remoteEnded.TrySetResult();
        await _transport.CloseAsync(reason).ConfigureAwait(false);
        logger.StreamClosed(peer, Writer.BytesWritten, Reader.BytesRead, reason);
        return reason;
    }

    private async Task ReadAsync()
    {
        try
        {
            await Reader.RunAsync(_closing.Token).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            if (_outcome.Task.IsCompleted)
                return;

            if (!_transport.IsOwnClose(error))
            {
                Settle(SecretStreamErrors.Lost(error));
                return;
            }
        }

        // A socket reports a reset only once. If a write got the news, the read saw an ordinary end.
        Idle.Dispose();
        Inbox.End(Writer.Fault);
        _remoteEnded.TrySetResult();
        await Writer.Ended.ConfigureAwait(false);
        Settle(Writer.Fault);
    }

    // When writing fails, the peer's last messages may still be on their way in, so reading gets time to end by itself.
    private async Task WatchWriterAsync()
    {
        if (await Writer.Ended.ConfigureAwait(false) is not { } failure)
            return;

        await ((Task)_outcome.Task).WaitAsync(ClosingLimit, _time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Settle(failure);
    }
}
