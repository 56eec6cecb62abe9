namespace Holepunch.Picofeeds;

/// <summary>Where a block's parts lie. A block is a signature, a LEB128 size, and that many bytes of headers and body.</summary>
internal readonly record struct BlockLayout(int Size, int? AuthorAt, int? ParentAt, int BodyAt)
{
    private const byte HeaderMark = 0;
    private const byte AuthorHeader = 1;
    private const byte ParentHeader = 2;
    private const int HeaderPrefixSize = 2;
    private const int MaxSizeBytes = 5;

    /// <summary>Signs a block that names its author, and its parent unless that is empty.</summary>
    public static byte[] Write(ReadOnlySpan<byte> body, KeyPair author, ReadOnlySpan<byte> parent)
    {
        ReadOnlySpan<byte> parentHeader = parent.IsEmpty ? [] : [HeaderMark, ParentHeader, .. parent];
        ReadOnlySpan<byte> headers = [HeaderMark, AuthorHeader, .. author.PublicKey.Span, .. parentHeader];
        Span<byte> size = stackalloc byte[MaxSizeBytes];
        var (rest, last) = (checked(headers.Length + body.Length), 0);
        for (; rest >= 0x80; rest >>= 7)
            size[last++] = (byte)(rest | 0x80);
        size[last] = (byte)rest;

        byte[] signed = [.. size[..(last + 1)], .. headers, .. body];
        return [.. author.Sign(signed), .. signed];
    }

    /// <summary>Reads the block at the start of some bytes. The index is for errors.</summary>
    public static BlockLayout Read(ReadOnlySpan<byte> bytes, int index)
    {
        var (at, end) = ReadExtent(bytes, index);
        int? authorAt = null, parentAt = null;
        while (at < end && bytes[at] == HeaderMark)
        {
            var valueAt = at + HeaderPrefixSize;
            switch (valueAt <= end ? bytes[at + 1] : throw Malformed(index, "ends inside a header"))
            {
                case AuthorHeader when authorAt is null:
                    (authorAt, at) = (valueAt, valueAt + Bytes32.Size);
                    break;
                case ParentHeader when parentAt is null:
                    (parentAt, at) = (valueAt, valueAt + KeyPair.SignatureSize);
                    break;
                case var type:
                    throw Malformed(index, $"has an unknown or repeated header of type {type}");
            }
        }

        return at < end ? new(end, authorAt, parentAt, at) : throw Malformed(index, at == end ? "has no body" : "ends inside a header");
    }

    private static (int Start, int End) ReadExtent(ReadOnlySpan<byte> bytes, int index)
    {
        var (size, at) = (0L, KeyPair.SignatureSize);
        for (var count = 0; count < MaxSizeBytes; count++)
        {
            var part = at < bytes.Length ? bytes[at++] : throw Malformed(index, "is truncated: the feed ends in its signature or size");
            size |= (part & 0x7fL) << (7 * count);
            if (part < 0x80)
                return size <= bytes.Length - at ? (at, at + (int)size) : throw Malformed(index, $"is truncated: it states {size} bytes, and {bytes.Length - at} remain");
        }

        throw Malformed(index, "states a size that no feed can hold");
    }

    private static HolepunchException Malformed(int index, string cause) => new(HolepunchErrors.DecodingError, $"Block {index} {cause}.");
}
