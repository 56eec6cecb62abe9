using Holepunch.Bees2;

namespace Holepunch;

/// <summary>How to open a <see cref="Hyperbee2"/>.</summary>
public sealed record Hyperbee2Options
{
    /// <summary>Whether the head moves to the end of the core when a peer, or anything but this tree and its views, changes the core.</summary>
    public bool AutoUpdate { get; init; } = true;

    /// <summary>Refuses writes through this tree and its views even if the secret is here.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>How reads wait for peers.</summary>
    public ReadOptions ReadOptions { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = ReadOptions.Default;

    /// <summary>About how many bytes of decoded nodes and blocks are kept in memory, for all views together. The default is 128 MiB.</summary>
    public long CacheSize { get; init => field = value >= 0 ? value : throw new ArgumentOutOfRangeException(nameof(CacheSize), value, "A size is not negative."); } = 128 << 20;

    /// <summary>How many cores the tree and its views may point into, so that a hostile tree cannot fill the store with them.</summary>
    public int MaxCores { get; init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(MaxCores), value, "A tree has at least one core."); } = 1024;

    /// <summary>Half the most children that a node of a new tree has, from 2 to 128. An existing tree keeps its own.</summary>
    public int Degree
    {
        get;
        init => field = value is >= 2 and <= TreeBlock.DefaultDegree ? value : throw new ArgumentOutOfRangeException(nameof(Degree), value, "A degree is from 2 to 128.");
    } = TreeBlock.DefaultDegree;

    /// <summary>Encrypts every core for which <see cref="CoreOptions"/> has no answer.</summary>
    public Seed? EncryptionKey { get; init; }

    /// <summary>How to open each core of the tree, for example with an encryption key of its own.</summary>
    public Func<CoreKey, HypercoreOptions?>? CoreOptions { get; init; }

    internal HypercoreOptions OptionsOf(CoreKey key) => CoreOptions?.Invoke(key) ?? new() { EncryptionKey = EncryptionKey };
}

/// <summary>How a <see cref="Hyperbee2Batch{TKey, TValue}"/> writes.</summary>
public sealed record Hyperbee2BatchOptions
{
    private const int MaxSize = 1 << 20;

    /// <summary>The version to change, which may be in another core; by default the head at the time of the flush.</summary>
    public Hyperbee2Head? Base { get; init; }

    /// <summary>Whether the flush moves the head to the version that it makes.</summary>
    public bool MoveHead { get; init; } = true;

    /// <summary>Values up to this size are stored beside their keys, and larger ones apart, so that a search need not fetch them. At most 1 MiB.</summary>
    public int InlineValueSize { get; init => field = Checked(value); } = 1024;

    /// <summary>The size at which a flush starts another block. At most 1 MiB.</summary>
    public int PreferredBlockSize { get; init => field = Checked(value); } = 4096;

    private static int Checked(int value) => value is >= 0 and <= MaxSize ? value : throw new ArgumentOutOfRangeException(nameof(value), value, "The size is from 0 to 1 MiB.");
}
