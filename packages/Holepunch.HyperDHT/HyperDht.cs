using System.Net;
using System.Runtime.CompilerServices;
using Holepunch.Dht;
using Holepunch.Events;
using Holepunch.Networking;
using Microsoft.Extensions.Logging;

namespace Holepunch;

/// <summary>
/// A node of the Holepunch DHT: finds peers by topic, connects to them by public key through firewalls and NATs,
/// and keeps small records. Failures are a <see cref="HolepunchException"/> with a code from <see cref="DhtErrors"/>.
/// </summary>
public sealed class HyperDht : IAsyncDisposable
{
    /// <summary>The size of the largest record in bytes: what fits one datagram on any path.</summary>
    public const int MaxValueSize = 1000;

    private readonly Notifier<DhtStatus> _networkChanged = new(latestOnly: true);
    private readonly Operations _operations;
    private readonly Lifecycle _lifecycle;

    private HyperDht(DhtNode node, Operations operations)
    {
        (Node, _operations) = (node, operations);
        _lifecycle = new(node, operations);
        node.Membership.NetworkChanged += () => _networkChanged.Publish(node.GetStatus());
    }

    /// <summary>The identity that servers and connections use unless they are given another.</summary>
    public KeyPair KeyPair => Node.KeyPair;

    /// <summary>The address and port that the node is bound to.</summary>
    public IPEndPoint LocalEndPoint => Node.Rpc.ServerSocket.Udx.LocalEndPoint;

    /// <summary>The clock behind the node's timeouts, for what builds on it to share.</summary>
    public TimeProvider TimeProvider => Node.Loop.Time;

    /// <summary>Where this node and what is built on it log.</summary>
    public ILoggerFactory LoggerFactory => Node.Options.LoggerFactory;

    /// <summary>Fires when the node comes back online, wakes from sleep or moves to another address: a good time to announce and look up again.</summary>
    public IObservable<DhtStatus> NetworkChanged => _networkChanged;

    internal DhtNode Node { get; }

    /// <summary>Starts a node and joins the network.</summary>
    /// <exception cref="HolepunchException">The port cannot be bound, or no bootstrap node answers within four seconds.</exception>
    public static Task<HyperDht> StartAsync(HyperDhtOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var loop = new NodeLoop(options.TimeProvider, options.Random, options.LoggerFactory.CreateLogger(DhtLog.Category));
        var udx = new UdxHost(new() { Network = options.Network, TimeProvider = options.TimeProvider, LoggerFactory = options.LoggerFactory });
        var operations = new Operations(loop);
        return ReleaseOnFailureAsync(operations.RunAsync<HyperDht>(Join, cancellationToken));

        Action? Join(Outcome<HyperDht> outcome)
        {
            var dht = new HyperDht(new(loop, udx, options), operations);
            var membership = dht.Node.Membership;
            membership.Join(() =>
            {
                membership.NetworkChanged += () => loop.Logger.NetworkChanged(dht.Node.Reachability.Nat);
                if (membership.IsOnline)
                    loop.Logger.Joined(dht.LocalEndPoint, dht.Node.Reachability.Nat);
                else if (!membership.IsAlone)
                    loop.Logger.Unreachable();
                _ = membership.IsOnline || membership.IsAlone || !options.RequireBootstrap ? outcome.Succeed(dht) : outcome.Fail(membership.Unreachable());
            });
            return null;
        }

        async Task<HyperDht> ReleaseOnFailureAsync(Task<HyperDht> starting)
        {
            try
            {
                return await starting.ConfigureAwait(false);
            }
            catch
            {
                await loop.PostAsync(loop.Dispose).ConfigureAwait(false);
                await udx.DisposeAsync().ConfigureAwait(false);
                throw;
            }
        }
    }

    /// <summary>Says how the node stands in its network.</summary>
    public Task<DhtStatus> GetStatusAsync(CancellationToken cancellationToken = default) => Node.Loop.CallAsync(Node.GetStatus).WaitAsync(cancellationToken);

    /// <summary>Connects to the server that listens on a key. The caller owns the stream, which ends when the node is disposed.</summary>
    /// <exception cref="HolepunchException">There is no such server, or no path to it.</exception>
    public Task<SecretStream> ConnectAsync(PublicKey server, DhtConnectOptions? options = null, CancellationToken cancellationToken = default) => RunAsync<SecretStream>(
        outcome =>
        {
            var link = new OutgoingConnection(Node, server, options ?? new(), link => outcome.Succeed(link.Stream!), error => outcome.Fail(error)).Start().Link;
            return () => link.End(new OperationCanceledException());
        },
        cancellationToken);

    /// <summary>Starts a server, and returns once its key is announced or the network has proved silent.</summary>
    /// <exception cref="HolepunchException">The node already listens on the key.</exception>
    public Task<DhtServer> ListenAsync(DhtServerOptions? options = null, CancellationToken cancellationToken = default) =>
        StartListenerAsync(() => new DhtServer(this, Node, options ?? new()), server => server.Listener, cancellationToken);

    /// <summary>Starts a blind relay for other peers.</summary>
    /// <inheritdoc cref="ListenAsync" path="/exception"/>
    public Task<BlindRelay> StartRelayAsync(DhtServerOptions? options = null, CancellationToken cancellationToken = default) =>
        StartListenerAsync(() => new BlindRelay(this, Node, options ?? new()), relay => relay.Listener, cancellationToken);

    /// <summary>Whether a server is announced on a key, without connecting to it.</summary>
    /// <exception cref="HolepunchException">No DHT node answers.</exception>
    public Task<bool> FindPeerAsync(PublicKey server, CancellationToken cancellationToken = default) =>
        RunAsync<bool>(outcome => Node.Topics.FindPeer(server, outcome), cancellationToken);

    /// <summary>Finds the peers that have announced a topic, each once and as soon as any node names it.</summary>
    /// <exception cref="HolepunchException">No DHT node answers.</exception>
    public IAsyncEnumerable<AnnouncedPeer> LookupAsync(Topic topic, CancellationToken cancellationToken = default) => StreamAsync<AnnouncedPeer>(
        (found, outcome) => Node.Topics.Lookup(topic.Bytes, peer => found(new(peer.PublicKey, [.. peer.Relays.Take(PeerRecord.MaxRelays).Select(relay => relay.ToEndPoint())])), outcome),
        cancellationToken);

    /// <summary>Lists a key under a topic for the next twenty minutes. On a node that has joined no network it does nothing.</summary>
    /// <param name="topic">The topic.</param>
    /// <param name="keyPair">The identity to list. The node's own by default.</param>
    /// <param name="relays">The <see cref="DhtServer.Relays"/> of the server on that key.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="HolepunchException">No DHT node answers, or none stores the announcement.</exception>
    public Task AnnounceAsync(Topic topic, KeyPair? keyPair = null, IReadOnlyList<IPEndPoint>? relays = null, CancellationToken cancellationToken = default)
    {
        NodeAddress[] addresses = [.. (relays ?? []).Take(PeerRecord.MaxRelays).Select(NodeAddress.From)];
        return RunAsync<bool>(outcome => Node.Topics.Announce(topic.Bytes, keyPair ?? KeyPair, addresses, outcome), cancellationToken);
    }

    /// <summary>Takes a key, by default the node's own, off a topic.</summary>
    public Task UnannounceAsync(Topic topic, KeyPair? keyPair = null, CancellationToken cancellationToken = default) =>
        RunAsync<bool>(outcome => Node.Topics.Unannounce(topic.Bytes, keyPair ?? KeyPair, outcome), cancellationToken);

    /// <summary>Stores a value for up to two days, and returns the hash by which to get it.</summary>
    /// <exception cref="HolepunchException">No DHT node answers, or none stores the value.</exception>
    public Task<Bytes32> PutImmutableAsync(ReadOnlyMemory<byte> value, CancellationToken cancellationToken = default)
    {
        var copy = Require.Value(value);
        return RunAsync<Bytes32>(outcome => Node.Records.PutImmutable(copy, outcome), cancellationToken);
    }

    /// <summary>Gets the value that has a hash, or null if the DHT does not hold it.</summary>
    /// <exception cref="HolepunchException">No DHT node answers.</exception>
    public Task<byte[]?> GetImmutableAsync(Bytes32 hash, CancellationToken cancellationToken = default) =>
        RunAsync<byte[]?>(outcome => Node.Records.GetImmutable(hash, outcome), cancellationToken);

    /// <summary>Signs a version of the record that a key pair owns, and stores it for up to two days.</summary>
    /// <exception cref="HolepunchException">The sequence number is stale, or no node stores the value.</exception>
    public Task<MutableRecord> PutMutableAsync(KeyPair owner, long sequence, ReadOnlyMemory<byte> value, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(owner);
        CheckSequence(sequence);
        var copy = Require.Value(value);
        return RunAsync<MutableRecord>(outcome => Node.Records.PutMutable(owner, sequence, copy, outcome), cancellationToken);
    }

    /// <summary>Gets the record that a key owns, or null if the DHT does not hold it.</summary>
    /// <param name="owner">The owner's key.</param>
    /// <param name="minSequence">The oldest version to accept.</param>
    /// <param name="latest">Whether to hear all nodes out for the highest version, instead of taking the first.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="HolepunchException">No DHT node answers.</exception>
    public Task<MutableRecord?> GetMutableAsync(PublicKey owner, long minSequence = 0, bool latest = true, CancellationToken cancellationToken = default)
    {
        CheckSequence(minSequence);
        return RunAsync<MutableRecord?>(outcome => Node.Records.GetMutable(owner, minSequence, latest, outcome), cancellationToken);
    }

    /// <summary>Adds a command of the application's own, or replaces its handler.</summary>
    /// <param name="number">From <see cref="DhtCommand.MinNumber"/> to <see cref="DhtCommand.MaxNumber"/>.</param>
    /// <param name="handler">
    /// Returns the answer's value, if any, of at most <see cref="MaxValueSize"/> bytes; throws to give no answer.
    /// It holds up the whole node while it runs, so it must not block. Null for a node that only asks.
    /// </param>
    public DhtCommand DefineCommand(int number, Func<DhtRequest, byte[]?>? handler = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(number, DhtCommand.MinNumber);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(number, DhtCommand.MaxNumber);
        if (handler is not null)
            Node.Loop.Post(() => Node.Commands.Handlers[(Command)number] = handler);
        return new(this, number);
    }

    /// <summary>
    /// Leaves the network as disposal does, but keeps the servers and the routing table for <see cref="ResumeAsync"/>:
    /// for an app that goes into the background. Until then operations fail with <see cref="DhtErrors.Suspended"/>.
    /// </summary>
    public Task SuspendAsync(CancellationToken cancellationToken = default) => _lifecycle.SuspendAsync().WaitAsync(cancellationToken);

    /// <summary>Binds new sockets, rejoins the network and starts announcing the servers again. If nobody answers, it keeps trying.</summary>
    /// <exception cref="HolepunchException">The configured port has been taken meanwhile.</exception>
    public Task ResumeAsync(CancellationToken cancellationToken = default) => _lifecycle.ResumeAsync().WaitAsync(cancellationToken);

    /// <summary>Disposes the node without waiting for other nodes or peers. What has not been delivered is lost.</summary>
    public Task AbortAsync() => StopAsync(isAborted: true);

    /// <summary>Unannounces the node's servers and ends its connections, giving both up to two seconds, and closes its sockets.</summary>
    public ValueTask DisposeAsync() => new(StopAsync(isAborted: false));

    internal Task<T> RunAsync<T>(Func<Outcome<T>, Action?> start, CancellationToken cancellationToken) => _operations.RunAsync(start, cancellationToken);

    internal IAsyncEnumerable<T> StreamAsync<T>(Func<Action<T>, Outcome<bool>, Action> start, CancellationToken cancellationToken) => _operations.StreamAsync(start, cancellationToken);

    internal Task CloseListenerAsync(Listener listener) => _lifecycle.CloseAsync(listener);

    private static void CheckSequence(long sequence, [CallerArgumentExpression(nameof(sequence))] string? name = null) =>
        ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)sequence, (ulong)Encodings.Compact.MaxValue, name);

    private Task<T> StartListenerAsync<T>(Func<T> create, Func<T, Listener> listenerOf, CancellationToken cancellationToken) => RunAsync<T>(
        outcome =>
        {
            var server = create();
            var listener = listenerOf(server);
            if (!Node.Router.TryAdd(listener))
                throw DhtFailures.KeyPairAlreadyUsed(listener.PublicKey);

            listener.Presence.Refresh(() => outcome.Succeed(server));
            return () => listener.Close(() => { });
        },
        cancellationToken);

    private async Task StopAsync(bool isAborted)
    {
        await _lifecycle.StopAsync(isAborted).ConfigureAwait(false);
        _networkChanged.Complete();
    }
}
