using Holepunch.Swarming;

namespace Holepunch;

/// <summary>A place in a topic, made by <see cref="Hyperswarm.Join"/>. The swarm stays in the topic until all places in it are disposed.</summary>
public sealed class PeerDiscovery : IAsyncDisposable
{
    private readonly TopicSet _topics;
    private readonly TopicWorker _worker;

    internal PeerDiscovery(TopicSet topics, TopicWorker worker) => (_topics, _worker) = (topics, worker);

    /// <summary>The topic.</summary>
    public Topic Topic => _worker.Topic;

    /// <summary>Whether it looks up the topic's servers and connects to them.</summary>
    public bool IsClient { get; internal set; }

    /// <summary>Whether it announces the swarm under the topic.</summary>
    public bool IsServer { get; internal set; }

    /// <summary>Waits until the topic has been announced, looked up, or both. Connections may still be opening.</summary>
    /// <exception cref="HolepunchException">No DHT node answered. The swarm keeps trying.</exception>
    /// <exception cref="ObjectDisposedException">The topic has been left.</exception>
    public Task FlushedAsync(CancellationToken cancellationToken = default) => TopicWorker.AwaitAsync(_topics.CurrentRound(_worker, this), cancellationToken);

    /// <summary>Announces and looks up again now, optionally in another mode, and waits for that.</summary>
    /// <inheritdoc cref="FlushedAsync" path="/exception"/>
    public Task RefreshAsync(bool? client = null, bool? server = null, CancellationToken cancellationToken = default) =>
        TopicWorker.AwaitAsync(_topics.Refresh(_worker, this, client ?? IsClient, server ?? IsServer), cancellationToken);

    /// <summary>Gives up the place, waiting up to two seconds for the topic to be unannounced. Connections stay open.</summary>
    public ValueTask DisposeAsync() => new(_topics.LeaveAsync(_worker, this));
}
