namespace Holepunch;

/// <summary>A drive in a store, or a core that is no part of one.</summary>
/// <param name="Key">Its key, which is also its link.</param>
/// <param name="Version">The latest version that the store knows of.</param>
/// <param name="IsWritable">Whether it is ours.</param>
/// <param name="Bytes">The space that it takes, a drive's content and earlier versions included.</param>
public sealed record StoredItem(CoreKey Key, DriveVersion Version, bool IsWritable, long Bytes)
{
    /// <summary>The core with a drive's content; null for anything but a drive.</summary>
    public CoreKey? ContentKey { get; init; }

    /// <summary>The folder that a drive was last shared from or cloned into.</summary>
    public string? Folder { get; init; }
}

/// <summary>Damage in one of a store's cores.</summary>
/// <param name="DiscoveryKey">The core, as the store knows it.</param>
/// <param name="Key">Its key; null if the damage hides that.</param>
/// <param name="Damage">What is damaged, and what became of it.</param>
public sealed record StoreDamage(Topic DiscoveryKey, CoreKey? Key, CoreDamage Damage)
{
    /// <summary>The drive that the core holds the entries or the content of.</summary>
    public CoreKey? Drive { get; init; }

    /// <summary>The files of that drive's latest version that have content in those blocks, as far as its entries can be read.</summary>
    public IReadOnlyList<string> Paths { get; init; } = [];
}

/// <summary>What verifying a store has checked and found.</summary>
/// <param name="Cores">The number of cores.</param>
/// <param name="Blocks">The number of their blocks that are stored and sound.</param>
/// <param name="Damage">All damage; none if the store is whole.</param>
public sealed record VerifyResult(int Cores, long Blocks, IReadOnlyList<StoreDamage> Damage);

/// <summary>What collecting a store has done.</summary>
/// <param name="Blocks">The number of blocks that were deleted.</param>
/// <param name="Skipped">The drives that were left as they are, each with the reason.</param>
public sealed record CollectResult(long Blocks, IReadOnlyDictionary<CoreKey, string> Skipped);

/// <summary>Which part of a store to verify or collect, and how to read it.</summary>
public sealed record UpkeepOptions
{
    /// <summary>Only this drive or core; by default all.</summary>
    public CoreKey? Key { get; init; }

    /// <summary>Opens the drives that are encrypted with it. Without it they are verified, but their files are neither named nor collected.</summary>
    public Seed? EncryptionKey { get; init; }
}
