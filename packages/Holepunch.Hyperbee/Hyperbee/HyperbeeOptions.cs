namespace Holepunch;

/// <summary>How to open a <see cref="Hyperbee"/>.</summary>
public sealed record HyperbeeOptions
{
    /// <summary>What the first write puts into the first block of a new Hyperbee.</summary>
    public HyperbeeHeader Header { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>How reads wait for peers; by default as the core's do.</summary>
    public ReadOptions? ReadOptions { get; init; }

    /// <summary>
    /// Asks peers which blocks a lookup will need, and answers them in turn, which saves most round trips. That shows peers
    /// the key, so an encrypted core never does it. On by default.
    /// </summary>
    public bool SharesLookups { get; init; } = true;

    /// <summary>About how many bytes of decoded nodes and blocks are kept in memory. The default is 128 MiB.</summary>
    public long CacheSize { get; init => field = value >= 0 ? value : throw new ArgumentOutOfRangeException(nameof(CacheSize), value, "A size is not negative."); } = 128 << 20;
}
