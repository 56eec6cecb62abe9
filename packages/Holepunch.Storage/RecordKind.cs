namespace Holepunch.Storage;

/// <summary>The numbered records that a core keeps beside its blocks. The numbers are part of the storage format.</summary>
public enum RecordKind
{
    /// <summary>The key, the manifest and, for a writer, the secret.</summary>
    Identity = 0,

    /// <summary>The list of named branches.</summary>
    Branches = 1,

    /// <summary>A page of bits that tell which blocks are stored.</summary>
    BitfieldPage = 2,

    /// <summary>A page of Merkle tree nodes.</summary>
    TreePage = 3,

    /// <summary>The signed length. It follows the last tree page, since an append changes both.</summary>
    Head = 4,
}
