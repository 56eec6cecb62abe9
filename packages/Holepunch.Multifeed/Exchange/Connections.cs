using Holepunch.Events;

namespace Holepunch.Multifeeds;

/// <summary>The streams on which a set is exchanged. Its lock guards both of its collections.</summary>
internal sealed class Connections(FeedSet set, Group group) : IAsyncDisposable
{
    private readonly Lock _gate = new();
    private readonly CancellationTokenSource _closing = new();
    private readonly Dictionary<SecretStream, IDisposable> _pairings = [];
    private readonly HashSet<Task> _exchanges = [];
    private bool _isClosed;

    public Notifier<MultifeedProblem> Problems { get; } = new(maxBacklog: 1024);

    public void Add(SecretStream stream, IReadOnlyList<ReplicationPolicy> policies)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isClosed, typeof(Multifeed));
            if (_pairings.ContainsKey(stream))
                return;

            // The pairing serves a peer that opens its set later, or again.
            _pairings[stream] = Protomux.From(stream).Pair(Messages.Protocol, group.Topic.Span, _ =>
            {
                Exchange(stream, policies);
                return default;
            });
            stream.Completion.ContinueWith(_ => Remove(stream), _closing.Token, TaskContinuationOptions.None, TaskScheduler.Default);
        }

        Exchange(stream, policies);
    }

    public async ValueTask DisposeAsync()
    {
        Task[] running;
        lock (_gate)
        {
            (_isClosed, running) = (true, [.. _exchanges]);
            _pairings.Keys.ToList().ForEach(Remove);
        }

        await _closing.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(running).ConfigureAwait(false);
        Problems.Complete();
    }

    private void Exchange(SecretStream stream, IReadOnlyList<ReplicationPolicy> policies)
    {
        lock (_gate)
        {
            if (_isClosed)
                return;

            _exchanges.RemoveWhere(exchange => exchange.IsCompleted);
            _exchanges.Add(new PeerExchange(set, group, stream, policies, error => Report(stream, error)).RunAsync(_closing.Token));
        }
    }

    private void Remove(SecretStream stream)
    {
        lock (_gate)
        {
            if (_pairings.Remove(stream, out var pairing))
                pairing.Dispose();
        }
    }

    private void Report(SecretStream stream, Exception error)
    {
        stream.LoggerFactory.CreateLogger(MultifeedLog.Category).ExchangeFailed(stream.RemotePublicKey, error);
        Problems.Publish(new(stream.RemotePublicKey, error));
    }
}
