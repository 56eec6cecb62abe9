using Holepunch.Encodings;

namespace Holepunch.Bees;

/// <summary>
/// A message of the lookup extension: a question about a key or a range, or the blocks that answer one. Its length
/// precedes it, as in every JavaScript extension that names no encoding.
/// </summary>
internal abstract record LookupMessage
{
    public const int MaxHints = 128;

    /// <summary>Null for what is malformed or unknown: the extension is only ever a help.</summary>
    public static LookupMessage? Decode(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            return !new ProtoReader(new CompactReader(bytes.Span).ReadBuffer().ToArray()).TryRead(out var field) ? null : field.Id switch
            {
                1 => Hints.Read(field.Bytes),
                2 => KeyLookup.Read(field.Bytes),
                3 => RangeLookup.Read(field.Bytes),
                _ => null,
            };
        }
        catch (HolepunchException)
        {
            return null;
        }
    }

    public byte[] Encode()
    {
        using CompactWriter message = new(), body = new();
        var field = Write(body);
        message.WriteBytesField(field, body.Written);
        body.Reset();
        body.WriteBuffer(message.Written);
        return body.ToArray();
    }

    /// <summary>Writes the body, and returns the field that it goes in.</summary>
    protected abstract int Write(CompactWriter body);
}

/// <summary>The blocks that a lookup touches.</summary>
internal sealed record Hints(long[] Blocks) : LookupMessage
{
    public static Hints Read(ReadOnlyMemory<byte> body)
    {
        long[] blocks = [];
        for (var reader = new ProtoReader(body); reader.TryRead(out var field);)
        {
            if (field.Id == 3)
                blocks = [.. ProtoReader.ReadPacked(field.Bytes, MaxHints)];
        }

        return new(blocks);
    }

    protected override int Write(CompactWriter body)
    {
        body.WriteNumberField(1, Blocks.Min());
        body.WriteNumberField(2, Blocks.Max() + 1);
        body.WritePackedField(3, Blocks);
        return 1;
    }
}

internal abstract record Lookup(long Version) : LookupMessage;

internal sealed record KeyLookup(long Version, ReadOnlyMemory<byte> Key) : Lookup(Version)
{
    public static KeyLookup Read(ReadOnlyMemory<byte> body)
    {
        var lookup = new KeyLookup(0, default);
        for (var reader = new ProtoReader(body); reader.TryRead(out var field);)
            lookup = field.Id switch { 1 => lookup with { Version = field.Number }, 2 => lookup with { Key = field.Bytes }, _ => lookup };
        return lookup;
    }

    protected override int Write(CompactWriter body)
    {
        body.WriteNumberField(1, Version);
        body.WriteBytesField(2, Key.Span);
        return 2;
    }
}

/// <summary>A range, with zero for no limit. A scan that is under way adds its place: a block, a node and a position for each level.</summary>
internal sealed record RangeLookup(long Version, KeyBounds Bounds, bool Reverse, long Limit, List<long>? Place = null) : Lookup(Version)
{
    private const int MaxPlaceSize = 3 * 32;

    public static RangeLookup Read(ReadOnlyMemory<byte> body)
    {
        var lookup = new RangeLookup(0, default, false, 0);
        for (var reader = new ProtoReader(body); reader.TryRead(out var field);)
        {
            lookup = field.Id switch
            {
                1 => lookup with { Version = field.Number },
                2 => lookup with { Bounds = lookup.Bounds with { Lower = field.Bytes.ToArray() } },
                3 => lookup with { Bounds = lookup.Bounds with { Lower = KeyBounds.After(field.Bytes.Span) } },
                4 => lookup with { Bounds = lookup.Bounds with { Upper = KeyBounds.After(field.Bytes.Span) } },
                5 => lookup with { Bounds = lookup.Bounds with { Upper = field.Bytes.ToArray() } },
                6 => lookup with { Limit = field.Number },
                7 => lookup with { Reverse = field.Number != 0 },
                8 => lookup with { Place = ProtoReader.ReadPacked(field.Bytes, MaxPlaceSize) },
                _ => lookup,
            };
        }

        return lookup;
    }

    protected override int Write(CompactWriter body)
    {
        body.WriteNumberField(1, Version);
        if (Bounds.Lower is { } lower)
            body.WriteBytesField(2, lower);
        if (Bounds.Upper is { } upper)
            body.WriteBytesField(5, upper);
        body.WriteNumberField(6, Limit);
        body.WriteNumberField(7, Reverse ? 1 : 0);
        return 3;
    }
}
