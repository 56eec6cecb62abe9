namespace Holepunch;

/// <summary>How to open a <see cref="Multifeed"/>.</summary>
public sealed record MultifeedOptions
{
    /// <summary>
    /// The secret that members share. Only a peer that proves it learns or adds feeds; without one, any peer does. A store
    /// keeps a separate set, with separate writers, for each group key.
    /// </summary>
    public Seed? GroupKey { get; init; }

    /// <summary>The size of the set at which feeds from peers are refused; 1,024 by default. Local writers can always be added.</summary>
    public int MaxFeeds { get; init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(MaxFeeds), value, "A limit is positive."); } = 1024;

    /// <summary>Narrow what is exchanged with every peer. Each gets what the one before it let through.</summary>
    public IReadOnlyList<ReplicationPolicy> Policies { get; init => field = [.. value ?? throw new ArgumentNullException(nameof(value))]; } = [];

    /// <summary>How each feed is opened, for example with an encryption key. It must not name a core.</summary>
    public HypercoreOptions FeedOptions
    {
        get;
        init => field = value is { Key: null, DiscoveryKey: null, KeyPair: null, Manifest: null }
            ? value
            : throw new ArgumentException("These options apply to all feeds, so they cannot hold a key, key pair or manifest.", nameof(FeedOptions));
    } = new();
}
