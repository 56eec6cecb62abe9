using Holepunch.Bees;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>What a Hyperbee's first block says, beyond that it is one.</summary>
public sealed record HyperbeeHeader
{
    /// <summary>Whether the block has a metadata section, as that of a drive does even with nothing in it.</summary>
    public bool HasMetadata { get => field || ContentKey is not null || UserData is not null; init; }

    /// <summary>The core that holds a drive's file contents, where it cannot be derived.</summary>
    public CoreKey? ContentKey { get; init; }

    /// <summary>Bytes for the application.</summary>
    public ReadOnlyMemory<byte>? UserData { get; init; }

    private static ReadOnlySpan<byte> Protocol => "hyperbee"u8;

    /// <summary>Returns null for a block that is something else.</summary>
    internal static HyperbeeHeader? Decode(ReadOnlyMemory<byte> block)
    {
        try
        {
            var (isBee, header) = (false, new HyperbeeHeader());
            for (var reader = new ProtoReader(block); reader.TryRead(out var field);)
            {
                if (field.Id == 1)
                    isBee = field.Bytes.Span.SequenceEqual(Protocol);
                else if (field.Id == 2)
                    header = DecodeMetadata(field.Bytes);
            }

            return isBee ? header : null;
        }
        catch (HolepunchException)
        {
            return null;
        }
    }

    internal byte[] Encode()
    {
        using CompactWriter block = new(), metadata = new();
        if (ContentKey is { } key)
            metadata.WriteBytesField(1, key.Span);
        if (UserData is { } userData)
            metadata.WriteBytesField(2, userData.Span);
        block.WriteBytesField(1, Protocol);
        if (HasMetadata)
            block.WriteBytesField(2, metadata.Written);
        return block.ToArray();
    }

    private static HyperbeeHeader DecodeMetadata(ReadOnlyMemory<byte> metadata)
    {
        var header = new HyperbeeHeader { HasMetadata = true };
        for (var reader = new ProtoReader(metadata); reader.TryRead(out var field);)
        {
            if (field is { Id: 1, Bytes.Length: >= Bytes32.Size })
                header = header with { ContentKey = new(field.Bytes.Span[..Bytes32.Size]) };
            else if (field.Id == 2)
                header = header with { UserData = field.Bytes };
        }

        return header;
    }
}
