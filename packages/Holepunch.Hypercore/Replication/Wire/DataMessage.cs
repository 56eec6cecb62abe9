using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>The nodes that lead from one length to another, those that lead on to the signed length, and the signature.</summary>
internal sealed record UpgradeProof(long Start, long Length, TreeNode[] Nodes, TreeNode[] AdditionalNodes, byte[] Signature);

/// <summary>The answer to a request. A block's bytes travel beside this object, so that they are copied only once.</summary>
internal sealed record DataMessage(long RequestId, long Fork)
{
    private const int MaxSignatureSize = 256 * 1024;

    public (long Index, TreeNode[] Siblings)? Block { get; init; }

    /// <summary>The path starts with the node itself.</summary>
    public (long Index, TreeNode[] Path)? Hash { get; init; }

    /// <summary>The path starts with the node over the byte.</summary>
    public (long Offset, TreeNode[] Path)? Seek { get; init; }

    public UpgradeProof? Upgrade { get; init; }

    public Manifest? Manifest { get; init; }

    public static DataMessage Read(ReadOnlySpan<byte> bytes, out ReadOnlySpan<byte> block)
    {
        var reader = new CompactReader(bytes);
        var parts = (ProofParts)reader.ReadNumber();
        var (id, fork) = (reader.ReadNumber(), reader.ReadNumber());
        var blockIndex = parts.HasFlag(ProofParts.Block) ? reader.ReadNumber() : -1;
        block = blockIndex < 0 ? default : reader.ReadBuffer();
        return new(id, fork)
        {
            Block = blockIndex < 0 ? null : (blockIndex, TreeNode.ReadList(ref reader)),
            Hash = parts.HasFlag(ProofParts.Hash) ? (reader.ReadNumber(), TreeNode.ReadList(ref reader)) : null,
            Seek = parts.HasFlag(ProofParts.Seek) ? (reader.ReadNumber(), TreeNode.ReadList(ref reader)) : null,
            Upgrade = parts.HasFlag(ProofParts.Upgrade)
                ? new(reader.ReadNumber(), reader.ReadNumber(), TreeNode.ReadList(ref reader), TreeNode.ReadList(ref reader), reader.ReadFixed(reader.ReadNumber(MaxSignatureSize)).ToArray())
                : null,
            Manifest = parts.HasFlag(ProofParts.Manifest) ? ManifestCodec.Read(ref reader) : null,
        };
    }

    /// <summary>Writes all but the block's bytes, and returns the offset at which they belong.</summary>
    public int Write(CompactWriter writer, int blockSize)
    {
        writer.WriteNumber((long)((Block is null ? 0 : ProofParts.Block) | (Hash is null ? 0 : ProofParts.Hash) | (Seek is null ? 0 : ProofParts.Seek)
            | (Upgrade is null ? 0 : ProofParts.Upgrade) | (Manifest is null ? 0 : ProofParts.Manifest)));
        writer.WriteNumber(RequestId);
        writer.WriteNumber(Fork);
        var blockOffset = writer.Length;
        if (Block is var (index, siblings))
        {
            writer.WriteNumber(index);
            writer.WriteNumber(blockSize);
            blockOffset = writer.Length;
            TreeNode.WriteList(writer, siblings);
        }

        WritePath(writer, Hash);
        WritePath(writer, Seek);
        if (Upgrade is not null)
        {
            writer.WriteNumber(Upgrade.Start);
            writer.WriteNumber(Upgrade.Length);
            TreeNode.WriteList(writer, Upgrade.Nodes);
            TreeNode.WriteList(writer, Upgrade.AdditionalNodes);
            writer.WriteBuffer(Upgrade.Signature);
        }

        if (Manifest is not null)
            ManifestCodec.Write(writer, Manifest);
        return blockOffset;
    }

    private static void WritePath(CompactWriter writer, (long, TreeNode[])? part)
    {
        if (part is var (start, path))
        {
            writer.WriteNumber(start);
            TreeNode.WriteList(writer, path);
        }
    }
}
