using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>Asks for data with its proof. A path is a block or node, and how many siblings to send above it.</summary>
internal sealed record RequestMessage(long Id, long Fork) : IMessage
{
    public (long Index, long Siblings)? Block { get; init; }

    public (long Index, long Siblings)? Hash { get; init; }

    public (long Offset, long Padding)? Seek { get; init; }

    public (long Start, long Length)? Upgrade { get; init; }

    public bool Manifest { get; init; }

    public MessageType Type => MessageType.Request;

    public static RequestMessage Read(ref CompactReader reader)
    {
        var parts = (ProofParts)reader.ReadNumber();
        return new(reader.ReadNumber(), reader.ReadNumber())
        {
            Block = ReadPair(ref reader, parts.HasFlag(ProofParts.Block)),
            Hash = ReadPair(ref reader, parts.HasFlag(ProofParts.Hash)),
            Seek = ReadPair(ref reader, parts.HasFlag(ProofParts.Seek)),
            Upgrade = ReadPair(ref reader, parts.HasFlag(ProofParts.Upgrade)),
            Manifest = parts.HasFlag(ProofParts.Manifest),
        };
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber((long)((Block is null ? 0 : ProofParts.Block) | (Hash is null ? 0 : ProofParts.Hash) | (Seek is null ? 0 : ProofParts.Seek)
            | (Upgrade is null ? 0 : ProofParts.Upgrade) | (Manifest ? ProofParts.Manifest : 0)));
        writer.WriteNumber(Id);
        writer.WriteNumber(Fork);
        foreach (var pair in (ReadOnlySpan<(long, long)?>)[Block, Hash, Seek, Upgrade])
        {
            if (pair is var (first, second))
            {
                writer.WriteNumber(first);
                writer.WriteNumber(second);
            }
        }
    }

    private static (long, long)? ReadPair(ref CompactReader reader, bool present) => present ? (reader.ReadNumber(), reader.ReadNumber()) : null;
}

internal readonly record struct CancelMessage(long RequestId) : IMessage
{
    public MessageType Type => MessageType.Cancel;

    public void Write(CompactWriter writer) => writer.WriteNumber(RequestId);
}

internal readonly record struct NoDataMessage(long RequestId) : IMessage
{
    private const int HasReason = 1, NotAvailable = 1;

    public MessageType Type => MessageType.NoData;

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber(RequestId);
        writer.WriteNumber(HasReason);
        writer.WriteNumber(NotAvailable);
    }
}
