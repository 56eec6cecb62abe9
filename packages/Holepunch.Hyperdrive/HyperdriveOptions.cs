namespace Holepunch;

/// <summary>How to open a <see cref="Hyperdrive"/>.</summary>
public sealed record HyperdriveOptions
{
    /// <summary>How reads wait for peers.</summary>
    public ReadOptions ReadOptions { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = ReadOptions.Default;

    /// <summary>Encrypts paths and content, so that peers without this key can store and serve the blocks but not read them.</summary>
    public Seed? EncryptionKey { get; init; }

    /// <summary>Opens our own drive under the key that Corestore 6 gives it, to continue one that was made there.</summary>
    public bool Compat { get; init; }

    /// <summary>
    /// Stores only the blocks of a file that the one it replaces did not have. The previous JavaScript generation cannot
    /// read files that share blocks.
    /// </summary>
    public bool Deduplicate { get; init; }

    /// <summary>Refuses writes even if the secret is here.</summary>
    public bool ReadOnly { get; init; }

    /// <inheritdoc cref="HypercoreOptions.Passive"/>
    public bool Passive { get; init; }

    internal HypercoreOptions ForCores => new() { ReadOptions = ReadOptions, EncryptionKey = EncryptionKey, ReadOnly = ReadOnly, Passive = Passive };
}
