using Holepunch.Multifeeds;

namespace Holepunch;

/// <summary>
/// A set of Hypercores: ours are writable, and other people's are downloaded live. Connected peers tell each other of every
/// feed in their sets, so a feed also reaches peers that never meet its writer.
/// </summary>
public sealed class Multifeed : IAsyncDisposable
{
    private readonly FeedSet _set;
    private readonly Connections _connections;
    private readonly IReadOnlyList<ReplicationPolicy> _policies;
    private readonly Lazy<Task> _disposal;

    private Multifeed(FeedSet set, Group group, IReadOnlyList<ReplicationPolicy> policies) =>
        (_set, _connections, _policies, Topic, _disposal) = (set, new(set, group), policies, group.Topic, new(CloseAsync));

    /// <summary>Where members meet in a swarm. It does not reveal the group key.</summary>
    public Topic Topic { get; }

    /// <summary>All feeds, in the order that they joined this copy of the set. They close with it.</summary>
    public IReadOnlyList<Hypercore> Feeds => [.. Set.Members.Select(member => member.Shared)];

    /// <summary>Each feed that joins, here or from a peer. To miss none, subscribe before reading <see cref="Feeds"/>.</summary>
    public IObservable<FeedAddition> FeedAdded => _set.Added;

    /// <summary>Each peer that is refused, sends a malformed message, meets the limit on feeds, or makes a policy throw.</summary>
    public IObservable<MultifeedProblem> Problems => _connections.Problems;

    private FeedSet Set => _disposal.IsValueCreated ? throw new ObjectDisposedException(nameof(Multifeed)) : _set;

    /// <summary>Opens the set that a store, or a namespace of it, holds for a group key. The caller disposes the store afterwards.</summary>
    /// <exception cref="HolepunchException">The set is open already.</exception>
    public static async Task<Multifeed> OpenAsync(Corestore store, MultifeedOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        options ??= new();
        var group = new Group(options.GroupKey);
        var multifeed = new Multifeed(await FeedSet.OpenAsync(store.Namespace($"multifeed/{group.Topic}"), options, cancellationToken).ConfigureAwait(false), group, options.Policies);
        try
        {
            foreach (var policy in options.Policies)
                await policy.InitAsync(multifeed, cancellationToken).ConfigureAwait(false);
            return multifeed;
        }
        catch
        {
            await multifeed.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Our writable feed of that name, created if need be; without a name, a new one. Names stay on this machine.</summary>
    public async Task<Hypercore> WriterAsync(string? name = null, CancellationToken cancellationToken = default) =>
        (await Set.AddWriterAsync(name, cancellationToken).ConfigureAwait(false)).Shared;

    /// <summary>The feed with a key, or null if the set has none.</summary>
    public Hypercore? Find(CoreKey key) => Set.Find(key)?.Shared;

    /// <summary>Exchanges the set with the peer on a stream until it ends. The caller keeps the stream. A second call for it does nothing.</summary>
    /// <param name="stream">The connection.</param>
    /// <param name="policy">Applies to this peer, after the set's own policies.</param>
    public void Replicate(SecretStream stream, ReplicationPolicy? policy = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        _connections.Add(stream, policy is null ? _policies : [.. _policies, policy]);
    }

    /// <summary>Ends the exchanges and closes the feeds. The store and the streams stay open.</summary>
    public ValueTask DisposeAsync() => new(_disposal.Value);

    private async Task CloseAsync()
    {
        await _connections.DisposeAsync().ConfigureAwait(false);
        await _set.DisposeAsync().ConfigureAwait(false);
    }
}
