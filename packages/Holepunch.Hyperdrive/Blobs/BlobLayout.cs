using Holepunch.Encodings;
using Holepunch.Storage;

namespace Holepunch.Blobs;

/// <summary>Which blocks hold a blob's content, in order: a run of the core, or those that its block map lists.</summary>
internal sealed class BlobLayout
{
    public const int MaxMappedBlocks = MaxMapParts * BlocksPerPart;

    // The largest map that JavaScript reads.
    private const int MaxMapParts = 64;
    private const int BlocksPerPart = 8192;

    private readonly long[] _starts = [];

    private BlobLayout(BlobId id, List<BlobBlock>? map)
    {
        (Id, Map, Length) = (id, map, map is null ? id.ByteLength : 0);
        if (map is null)
            return;

        _starts = new long[map.Count];
        for (var i = 0; i < map.Count; i++)
            (_starts[i], Length) = (Length, Length + map[i].ByteLength);
    }

    public BlobId Id { get; }

    public IReadOnlyList<BlobBlock>? Map { get; }

    public long Length { get; }

    public long Count => Map?.Count ?? Id.BlockLength;

    /// <summary>Fetches the block map if there is one. <paramref name="name"/> is for errors.</summary>
    public static async ValueTask<BlobLayout> LoadAsync(Hypercore core, BlobId id, string name, ReadOptions? options, CancellationToken cancellationToken)
    {
        if (!id.IsPossible || (id.HasBlockMap && id.BlockLength > MaxMapParts) || (core.IsWritable && id.BlockLength > 0 && id.BlockEnd > core.Length))
            throw Mismatch(name);
        if (!id.HasBlockMap)
            return new(id, null);

        var map = new List<BlobBlock>();
        for (var index = id.BlockOffset; index < id.BlockEnd; index++)
        {
            var part = await core.GetAsync(index, options, cancellationToken).ConfigureAwait(false);
            if (!TryDecodePart(part.Span, map))
                throw new DriveEntryException(name, DriveErrors.InvalidEntry, "Its block map is malformed, too large or of a newer version.");
        }

        return new(id, map);
    }

    public static IEnumerable<byte[]> EncodeMap(List<BlobBlock> map) => map.Chunk(BlocksPerPart).Select(static blocks =>
    {
        using var part = new CompactWriter();
        part.WriteNumber(0);
        part.WriteNumber(blocks.Length);
        foreach (var block in blocks)
        {
            part.WriteNumber(block.Index);
            part.WriteNumber(block.ByteLength);
        }

        return part.ToArray();
    });

    public static DriveEntryException Mismatch(string name) => new(name, DriveErrors.InvalidEntry, "Its content is not where, or not as long as, its entry says.");

    /// <summary>Joins ranges that touch or overlap the one before.</summary>
    public static IEnumerable<(long Start, long End)> Coalesce(IEnumerable<(long Start, long End)> ranges)
    {
        (long Start, long End)? run = null;
        foreach (var range in ranges.Where(static range => range.End > range.Start))
        {
            if (run is var (start, end) && range.Start >= start && range.Start <= end)
            {
                run = (start, Math.Max(end, range.End));
                continue;
            }

            if (run is not null)
                yield return run.Value;
            run = range;
        }

        if (run is not null)
            yield return run.Value;
    }

    /// <summary>The index in the core of the blob's n-th block.</summary>
    public long IndexOf(long ordinal) => Map?[(int)ordinal].Index ?? Id.BlockOffset + ordinal;

    /// <summary>In a block map: which block holds a byte, and where that block starts.</summary>
    public (long Ordinal, long Start) Find(long position)
    {
        var found = Array.BinarySearch(_starts, position);
        return found >= 0 ? (found, position) : (~found - 1, _starts[~found - 1]);
    }

    /// <summary>The ranges of the core that hold some of the blob's blocks, by default all.</summary>
    public IEnumerable<(long Start, long End)> Ranges(long from = 0, long to = long.MaxValue) => Map is null
        ? [(Id.BlockOffset + Math.Min(from, Count), Id.BlockOffset + Math.Min(to, Count))]
        : Coalesce(Map.Take((int)from..(int)Math.Min(to, Count)).Select(static block => (block.Index, block.Index + 1)));

    public bool IsStoredIn(Hypercore core) => Ranges().All(range => core.Has(range.Start, range.End));

    private static bool TryDecodePart(ReadOnlySpan<byte> part, List<BlobBlock> map)
    {
        try
        {
            var reader = new CompactReader(part);
            var (version, count) = (reader.ReadNumber(), reader.ReadCount(minItemSize: 2));
            if (version != 0 || count > MaxMappedBlocks - map.Count)
                return false;

            for (var i = 0; i < count; i++)
            {
                map.Add(new(reader.ReadNumber(), reader.ReadNumber(Hypercore.MaxBlockSize)));
                if (map[^1].Index >= ICoreStorage.BlockLimit)
                    return false;
            }

            return true;
        }
        catch (HolepunchException)
        {
            return false;
        }
    }
}
