namespace Holepunch;

/// <summary>Which part of a stored core is damaged.</summary>
public enum DamageKind
{
    /// <summary>Blocks that are not what was signed. They now count as not stored, so that peers can supply them again.</summary>
    Blocks,

    /// <summary>Nodes of the Merkle tree that were computed again from what lies beneath them. Nothing is lost.</summary>
    RebuiltTree,

    /// <summary>Nodes that only peers can supply. Until they do, the blocks beneath cannot be served.</summary>
    LostTree,

    /// <summary>The core's identity, signed length or roots. Purge the core and fetch it again, or restore a backup.</summary>
    Head,
}

/// <summary>Damage that verifying a core has found.</summary>
/// <param name="Kind">What is damaged, and what became of it.</param>
/// <param name="Start">The first block that it concerns.</param>
/// <param name="End">The block after the last.</param>
public readonly record struct CoreDamage(DamageKind Kind, long Start, long End);
