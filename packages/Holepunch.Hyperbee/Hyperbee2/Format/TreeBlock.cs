namespace Holepunch.Bees2;

/// <summary>A place as a block names it. Core 0 is the block's own; others count from 1 in that core's list of cores.</summary>
internal readonly record struct Pointer(int Core, long Seq, int Offset);

internal enum DeltaKind : byte
{
    Set,
    Insert,
    Delete,

    /// <summary>Stands for a list of deltas that is stored once and shared by later versions of the node.</summary>
    Cohort,
}

/// <summary>One step in building a node's keys or children from nothing. A step that a later one undoes may lack its target.</summary>
internal readonly record struct Delta(DeltaKind Kind, byte Index, Pointer? Target);

internal readonly record struct NodeRecord(Delta[] Keys, Delta[] Children);

internal readonly record struct KeyRecord(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte>? Value, Pointer? ValueAt);

/// <summary>A core that blocks point into. Writers pass on the optional details unchanged.</summary>
internal sealed record ListedCore(CoreKey Key, long Fork = 0, long Length = 0, Bytes32? TreeHash = null);

/// <summary>What a block says about its batch. A batch is a run of blocks, and its root is the first node of the last one.</summary>
internal abstract class BlockHeader
{
    /// <summary>The length of the core at the block that holds its list of cores, or 0 if there is no list.</summary>
    public long Checkpoint { get; set; }

    public long BlocksBefore { get; set; }

    public long BlocksAfter { get; set; }

    /// <summary>The last block of the version that the batch changed.</summary>
    public Pointer? Previous { get; set; }

    public int Degree { get; set; } = TreeBlock.DefaultDegree;

    public List<ListedCore> Cores { get; } = [];
}

/// <summary>The contents of a block that is to be encoded.</summary>
internal sealed class TreeBlock : BlockHeader
{
    public const int DefaultDegree = 128;

    /// <summary>A delta's index is one byte, which addresses the children of this many keys.</summary>
    public const int MaxKeysPerNode = 255;

    public List<NodeRecord> Nodes { get; } = [];

    public List<KeyRecord> Keys { get; } = [];

    public List<ReadOnlyMemory<byte>> Values { get; } = [];

    public List<Delta[]> Cohorts { get; } = [];
}

/// <summary>A checked block of format 1, and where each of its items starts. Most reads want only one of them.</summary>
internal sealed class IndexedBlock(ReadOnlyMemory<byte> bytes) : BlockHeader
{
    public ReadOnlyMemory<byte> Bytes => bytes;

    public int[] NodeStarts { get; set; } = [];

    public int[] KeyStarts { get; set; } = [];

    public int[] ValueStarts { get; set; } = [];

    public int[] CohortStarts { get; set; } = [];

    public long Weight => 400 + bytes.Length + 128L * Cores.Count + 4L * (NodeStarts.Length + KeyStarts.Length + ValueStarts.Length + CohortStarts.Length);
}

/// <summary>Which sections follow a block's header, in this order.</summary>
[Flags]
internal enum Sections
{
    None = 0,
    Previous = 1,
    Cores = 2,
    Nodes = 4,
    Keys = 8,
    Values = 16,
    Cohorts = 32,
    Degree = 64,
}
