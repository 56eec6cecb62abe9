namespace Holepunch;

/// <summary>How to open a <see cref="MultiMaster{T}"/>.</summary>
/// <typeparam name="T">The values.</typeparam>
public sealed record MultiMasterOptions<T>
{
    /// <summary>The group key, limits and policies of the logs. Use a group key for one database only. Forks are never followed.</summary>
    public MultifeedOptions Feeds { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>
    /// Runs just before each revision, ours or a peer's, takes effect; after a crash it may run again for the same one. Hooks run one
    /// at a time, and may read the database but not write it. They cannot veto: what they throw goes to <see cref="MultiMaster{T}.Problems"/>.
    /// </summary>
    public Func<Revision<T>, CancellationToken, ValueTask>? PreUpdate { get; init; }

    /// <summary>Like <see cref="PreUpdate"/>, but just after. A crash can skip it.</summary>
    public Func<Revision<T>, CancellationToken, ValueTask>? PostUpdate { get; init; }
}

/// <summary>Which way changes flow on a connection.</summary>
public enum ReplicationMode
{
    /// <summary>Both ways.</summary>
    TwoWay,

    /// <summary>Only to the peer.</summary>
    Push,

    /// <summary>Only from the peer.</summary>
    Pull,
}
