using System.Buffers.Binary;
using System.Text;

namespace Holepunch.MultiMasters;

/// <summary>
/// The index's keys: a table's letter, the database key, a zero, the writer and the block number. UTF-8 never uses 0xff, so
/// adding one to each byte of the key frees the zero to end it, and keeps the order.
/// </summary>
internal static class IndexRow
{
    /// <summary>The puts that nothing has superseded.</summary>
    public const byte Current = (byte)'c';

    /// <summary>Revisions that were superseded before they arrived.</summary>
    public const byte Awaited = (byte)'a';

    private const byte Progress = (byte)'p';
    private const int IdSize = Bytes32.Size + sizeof(long);

    public static BeeRange<ReadOnlyMemory<byte>> AllProgress { get; } = new() { AtLeast = new[] { Progress }, LessThan = new byte[] { Progress + 1 } };

    public static byte[] ProgressOf(CoreKey writer) => [Progress, .. writer.Span];

    public static byte[] Of(byte table, string key, RevisionId id) => [.. Prefix(table, key), 0, .. id.Writer.Span, .. Number(id.Seq)];

    public static byte[] Number(long value)
    {
        var bytes = new byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(bytes, value);
        return bytes;
    }

    public static (string Key, RevisionId Id) Parse(ReadOnlySpan<byte> row) => (
        Encoding.UTF8.GetString(Shifted(row[1..^(IdSize + 1)].ToArray(), -1)),
        new(new(row[^IdSize..^sizeof(long)]), BinaryPrimitives.ReadInt64BigEndian(row[^sizeof(long)..])));

    /// <summary>The rows of the current versions in a range of keys. A key's rows lie between its prefix and that with a one added.</summary>
    public static BeeRange<ReadOnlyMemory<byte>> CurrentIn(BeeRange<string>? range)
    {
        if ((range?.AtLeast ?? range?.GreaterThan, range?.AtMost ?? range?.LessThan) is ({ } low, { } high) && Before(low).AsSpan().SequenceCompareTo(Before(high)) > 0)
            throw new ArgumentException("The range ends before it starts. To read downwards, keep the bounds in order and set Reverse.", nameof(range));

        var start = range switch { { AtLeast: { } key } => Before(key), { GreaterThan: { } key } => After(key), _ => [Current] };
        var end = range switch { { AtMost: { } key } => After(key), { LessThan: { } key } => Before(key), _ => [Current + 1] };
        // Bounds that both exclude the same key cross.
        return new() { AtLeast = start, LessThan = end.AsSpan().SequenceCompareTo(start) < 0 ? start : end, Reverse = range is { Reverse: true } };
    }

    public static bool Covers(BeeRange<ReadOnlyMemory<byte>> rows, string key) =>
        Before(key) is var row && row.AsSpan().SequenceCompareTo(rows.AtLeast.Span) >= 0 && row.AsSpan().SequenceCompareTo(rows.LessThan.Span) < 0;

    private static byte[] Before(string key) => Prefix(Current, key);

    private static byte[] After(string key) => [.. Prefix(Current, key), 1];

    private static byte[] Prefix(byte table, string key) => [table, .. Shifted(LogEntry.EncodeKey(key), 1)];

    private static byte[] Shifted(byte[] bytes, int by)
    {
        foreach (ref var code in bytes.AsSpan())
            code = (byte)(code + by);
        return bytes;
    }
}
