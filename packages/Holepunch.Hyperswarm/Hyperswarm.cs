using Holepunch.Swarming;

namespace Holepunch;

/// <summary>Finds the peers that share a topic and keeps one encrypted connection to each, however many topics they share.</summary>
public sealed class Hyperswarm : IAsyncDisposable
{
    private static readonly TimeSpan ClosingLimit = TimeSpan.FromSeconds(2);

    private readonly PeerSet _peers;
    private readonly SwarmListener _listener;
    private readonly TopicSet _topics;
    private readonly IDisposable _networkChanges;
    private readonly Lazy<Task> _disposal;
    private readonly LanDiscovery? _lan;
    private readonly bool _ownsDht;
    private readonly Lock _gate = new();
    private Task _switching = Task.CompletedTask;

    private Hyperswarm(HyperDht dht, bool ownsDht, HyperswarmOptions options, LanSockets? lan)
    {
        (Dht, _ownsDht) = (dht, ownsDht);
        KeyPair = options.KeyPair ?? (ownsDht ? dht.KeyPair : KeyPair.Generate());
        _peers = new(dht, KeyPair, options);
        _listener = new(dht, new() { KeyPair = KeyPair, AllowPeer = _peers.Admit, RelayThrough = options.RelayThrough }, _peers.Adopt);
        _topics = new(dht, KeyPair, _listener, _peers);
        _lan = lan is null ? null : new(lan, KeyPair, _topics, _peers, dht);
        _peers.PeerLost += _topics.OnPeerLost;
        _networkChanges = dht.NetworkChanged.Subscribe(_ => _topics.RefreshAll());
        _disposal = new(ShutDownAsync);
    }

    /// <summary>The swarm's identity.</summary>
    public KeyPair KeyPair { get; }

    /// <summary>The DHT node underneath.</summary>
    public HyperDht Dht { get; }

    /// <summary>Each connection as it opens. Subscribe before joining, as earlier ones are not repeated.</summary>
    public IObservable<SwarmPeer> Connected => _peers.Connected;

    /// <summary>Each attempt to connect that fails, for diagnosis.</summary>
    public IObservable<DialFailure> DialFailed => _peers.DialFailed;

    /// <summary>The newest <see cref="Status"/>, whenever it changes.</summary>
    public IObservable<SwarmStatus> StatusChanged => _peers.StatusChanged;

    /// <summary>How many peers are connected, and how many are being dialled.</summary>
    public SwarmStatus Status => _peers.Status;

    /// <summary>The connections that are open now.</summary>
    public IReadOnlyList<SwarmPeer> Connections => _peers.Connections;

    /// <summary>The places in topics that have not been left.</summary>
    public IReadOnlyList<PeerDiscovery> Discoveries => _topics.Places;

    /// <summary>Starts a swarm with a DHT node of its own.</summary>
    /// <inheritdoc cref="HyperDht.StartAsync" path="/exception"/>
    public static async Task<Hyperswarm> StartAsync(HyperswarmOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var lan = OpenLan(options);
        try
        {
            var dht = options.DiscoverOnLan ? options.Dht with { RequireBootstrap = false } : options.Dht;
            return new(await HyperDht.StartAsync(dht, cancellationToken).ConfigureAwait(false), ownsDht: true, options, lan);
        }
        catch
        {
            lan?.Dispose();
            throw;
        }
    }

    /// <summary>Starts a swarm on a node that the caller keeps and disposes after it. Of <see cref="HyperswarmOptions.Dht"/>, only LAN discovery uses the address.</summary>
    public static Hyperswarm Start(HyperDht dht, HyperswarmOptions? options = null) =>
        new(dht ?? throw new ArgumentNullException(nameof(dht)), ownsDht: false, options ?? new(), OpenLan(options));

    /// <summary>Starts finding, and being found by, the peers of a topic.</summary>
    /// <param name="topic">The topic.</param>
    /// <param name="client">Whether to look up the topic's servers and connect to them.</param>
    /// <param name="server">Whether to announce this swarm under the topic, and accept connections.</param>
    public PeerDiscovery Join(Topic topic, bool client = true, bool server = true) => _topics.Join(topic, client, server);

    /// <summary>Disposes every <see cref="PeerDiscovery"/> of a topic. Connections stay open.</summary>
    public Task LeaveAsync(Topic topic, CancellationToken cancellationToken = default) => _topics.LeaveAsync(topic).WaitAsync(cancellationToken);

    /// <summary>Connects to a peer by its key, and reconnects for as long as it takes. The peer must be listening.</summary>
    public void JoinPeer(PublicKey peer) => _peers.SetDirect(peer, true);

    /// <summary>Undoes <see cref="JoinPeer"/>. A connection stays open.</summary>
    public void LeavePeer(PublicKey peer) => _peers.SetDirect(peer, false);

    /// <summary>Neither accepts nor dials a peer from now on. A connection stays open until its stream is ended.</summary>
    public void Ban(PublicKey peer) => _peers.SetBanned(peer, true);

    /// <summary>Undoes <see cref="Ban"/>.</summary>
    public void Unban(PublicKey peer) => _peers.SetBanned(peer, false);

    /// <summary>Accepts connections by key. Joining a topic as a server does this too.</summary>
    public Task ListenAsync(CancellationToken cancellationToken = default) => _listener.StartAsync().WaitAsync(cancellationToken);

    /// <summary>
    /// Waits until every topic has been announced and looked up, and every peer found has connected or failed to.
    /// A stale announcement holds this up for a few seconds, but holds up no connection.
    /// </summary>
    /// <exception cref="HolepunchException">No DHT node answered. The swarm keeps trying.</exception>
    public async Task FlushAsync(CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_disposal.IsValueCreated, this);
        var errors = await Task.WhenAll(_topics.CurrentRounds()).WaitAsync(cancellationToken).ConfigureAwait(false);
        if (errors.OfType<HolepunchException>().FirstOrDefault() is { } error)
            throw new HolepunchException(error.Code, error.Message, error);
        await _peers.WhenFlushed().WaitAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Unannounces all topics, ends all connections and suspends the swarm's own node: for an app that goes into the background.</summary>
    public Task SuspendAsync(CancellationToken cancellationToken = default) => SwitchAsync(async () =>
    {
        _peers.SetSuspended(true);
        await EndAsync(_peers.Connections, _topics.SuspendAsync()).ConfigureAwait(false);
        if (_ownsDht)
            await Dht.SuspendAsync(CancellationToken.None).ConfigureAwait(false);
    }).WaitAsync(cancellationToken);

    /// <summary>Takes up the topics and peers that were joined. <see cref="FlushAsync"/> waits for the connections.</summary>
    public Task ResumeAsync(CancellationToken cancellationToken = default) => SwitchAsync(async () =>
    {
        if (_ownsDht)
            await Dht.ResumeAsync(CancellationToken.None).ConfigureAwait(false);
        _peers.SetSuspended(false);
        _topics.Resume();
    }).WaitAsync(cancellationToken);

    /// <summary>Unannounces all topics and ends all connections, within a few seconds even if the network is gone.</summary>
    public ValueTask DisposeAsync() => new(_disposal.Value);

    private static LanSockets? OpenLan(HyperswarmOptions? options) => options is { DiscoverOnLan: true } ? new(options.Dht.BindAddress) : null;

    // Suspending and resuming take turns, so that the last call decides.
    private Task SwitchAsync(Func<Task> step)
    {
        ObjectDisposedException.ThrowIf(_disposal.IsValueCreated, this);
        lock (_gate)
            return _switching = _switching.ContinueWith(_ => step(), CancellationToken.None, TaskContinuationOptions.None, TaskScheduler.Default).Unwrap();
    }

    private async Task EndAsync(SwarmPeer[] connections, params Task[] others)
    {
        var leaving = Task.WhenAll([.. connections.Select(peer => peer.Stream.DisposeAsync().AsTask()), .. others]);
        await leaving.WaitAsync(ClosingLimit, Dht.TimeProvider).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task ShutDownAsync()
    {
        _networkChanges.Dispose();
        if (_lan is not null)
            await _lan.DisposeAsync().ConfigureAwait(false);
        await EndAsync(_peers.Close(), _topics.CloseAsync(), _listener.CloseAsync()).ConfigureAwait(false);
        if (_ownsDht)
            await Dht.DisposeAsync().ConfigureAwait(false);
    }
}
