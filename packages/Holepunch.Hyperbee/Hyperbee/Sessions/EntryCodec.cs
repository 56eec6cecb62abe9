namespace Holepunch.Bees;

/// <summary>Turns a view's keys and values into those of the tree, and back.</summary>
internal sealed record EntryCodec<TKey, TValue>(byte[] Prefix, ValueEncoding<TKey> Keys, ValueEncoding<TValue> Values)
{
    public byte[] EncodeKey(TKey key) => [.. Prefix, .. Keys.Encode(key ?? throw new ArgumentNullException(nameof(key))).Span];

    public bool Owns(Block block) => block.Key.Span.StartsWith(Prefix);

    public BeeEntry<TKey, TValue> Decode(Block block) =>
        new(block.Seq, Keys.Decode(block.Key[Prefix.Length..]), block.Value is { } value ? Values.Decode(value) : default!) { HasValue = block.Value is not null };

    public BeeEntry<TKey, TValue>? DecodeOptional(Block? block) => block is null ? null : Decode(block);

    public KeyBounds Bounds(BeeRange<TKey>? range)
    {
        var (lower, upper) = (range?.Lower is { } low ? EncodeKey(low.Key) : null, range?.Upper is { } high ? EncodeKey(high.Key) : null);
        if (lower is not null && upper is not null && lower.AsSpan().SequenceCompareTo(upper) > 0)
            throw new ArgumentException("The range ends before it starts. To read downwards, keep the bounds in order and set Reverse.", nameof(range));

        return new(
            lower is null ? (Prefix is [] ? null : Prefix) : range!.Lower!.Value.IsIncluded ? lower : KeyBounds.After(lower),
            upper is null ? KeyBounds.AfterAllUnder(Prefix) : range!.Upper!.Value.IsIncluded ? KeyBounds.After(upper) : upper);
    }
}
