using System.Globalization;

namespace Holepunch.Storage;

/// <summary>One file of large blocks. Each core has one space of byte positions, cut into such segments.</summary>
internal readonly record struct DataFile(long Core, long Segment)
{
    public const int Size = 256 << 20;

    public long Start => Segment * Size;

    public long End => Start + Size;

    public string Name => string.Create(CultureInfo.InvariantCulture, $"{Core}.{Segment}");

    public static DataFile At(long core, long position) => new(core, position / Size);

    public static DataFile? Parse(string name) =>
        name.Split('.') is [var first, var second] && long.TryParse(first, CultureInfo.InvariantCulture, out var core) && long.TryParse(second, CultureInfo.InvariantCulture, out var segment)
            ? new(core, segment)
            : null;

    public static bool IsStart(long position) => position % Size == 0;

    /// <summary>Where a block goes when the core's data ends at <paramref name="end"/>: no block spans two files.</summary>
    public static long Place(long end, int size) => IsStart(end) || end % Size + size <= Size ? end : (end / Size + 1) * Size;
}
