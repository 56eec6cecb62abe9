using System.Collections.Immutable;

namespace Holepunch;

/// <summary>
/// Chooses the feeds that are exchanged with a peer. It is asked about each feed once on each connection, in groups: first
/// about those that exist, then about each that appears. Calls may overlap. One that throws ends the exchange with that peer.
/// </summary>
public abstract class ReplicationPolicy
{
    /// <summary>Offers nothing, so blocks only come in.</summary>
    public static ReplicationPolicy PullOnly { get; } = new Pull();

    /// <summary>Takes nothing, so blocks only go out.</summary>
    public static ReplicationPolicy PushOnly { get; } = new Push();

    /// <summary>Runs once, when a set that has this among its <see cref="MultifeedOptions.Policies"/> has loaded its feeds.</summary>
    public virtual ValueTask InitAsync(Multifeed multifeed, CancellationToken cancellationToken) => default;

    /// <summary>Returns the local feeds to offer, with any properties. The peer gets neither the key nor the blocks of the rest.</summary>
    public virtual ValueTask<IEnumerable<FeedOffer>> HaveAsync(PublicKey peer, IReadOnlyList<FeedOffer> feeds, CancellationToken cancellationToken) => new(feeds);

    /// <summary>Returns the peer's offers to take. Their properties are whatever the peer chose to send.</summary>
    public virtual ValueTask<IEnumerable<FeedOffer>> WantAsync(PublicKey peer, IReadOnlyList<FeedOffer> offers, CancellationToken cancellationToken) => new(offers);

    private sealed class Pull : ReplicationPolicy
    {
        public override ValueTask<IEnumerable<FeedOffer>> HaveAsync(PublicKey peer, IReadOnlyList<FeedOffer> feeds, CancellationToken cancellationToken) => new([]);
    }

    private sealed class Push : ReplicationPolicy
    {
        public override ValueTask<IEnumerable<FeedOffer>> WantAsync(PublicKey peer, IReadOnlyList<FeedOffer> offers, CancellationToken cancellationToken) => new([]);
    }
}

/// <summary>A feed that one peer offers to another.</summary>
/// <param name="Key">The feed.</param>
public sealed record FeedOffer(CoreKey Key)
{
    /// <summary>What the offering side's policies say about it: at most 4 KiB. They are not stored, and not passed on to other peers.</summary>
    public ImmutableDictionary<string, string> Properties { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = [];

    /// <summary>The same offer with one more property.</summary>
    public FeedOffer With(string name, string value) => this with { Properties = Properties.SetItem(name, value) };
}
