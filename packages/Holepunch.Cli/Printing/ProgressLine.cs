namespace Holepunch.Cli;

/// <summary>Words for a mirror's progress. One instance draws one mirror.</summary>
internal sealed class ProgressLine
{
    private const int MinBarWidth = 10;
    private const int MaxBarWidth = 30;
    private const int MinWidthWithBar = 50;
    private const int RoomForAllParts = 85;

    private int _width;
    private int _keptRanks;

    public static string Plain(MirrorProgress progress, double rate, int? peers) => string.Join(", ", Parts(progress, rate, peers).Select(part => part.Text));

    /// <summary>A bar, or a percentage if there is no room for one, and as many of the parts as fit.</summary>
    public string Fit(MirrorProgress progress, double rate, int? peers, int width)
    {
        var parts = Parts(progress, rate, peers);
        var fraction = Math.Clamp((progress.BytesDone + progress.FilesDone) / Math.Max(1, (double)progress.BytesTotal + progress.FilesTotal), 0, 1);
        var barWidth = Math.Clamp(width - RoomForAllParts, MinBarWidth, MaxBarWidth);
        var gauge = width < MinWidthWithBar ? $"{(int)(fraction * 100),3}%" : $"[{new string('#', (int)(fraction * barWidth)).PadRight(barWidth, '.')}]";

        // A part that was dropped stays out, or the line would flicker as its numbers grow and shrink.
        if (width != _width)
            (_width, _keptRanks) = (width, 5);
        for (; ; _keptRanks--)
        {
            var line = string.Join("  ", parts.Where(part => part.Rank < _keptRanks).Select(part => part.Text).Prepend(gauge));
            if (line.Length <= width || _keptRanks == 0)
                return line[..Math.Min(line.Length, width)];
        }
    }

    /// <summary>In the order in which they show. The higher its rank, the sooner a part is dropped.</summary>
    private static List<(int Rank, string Text)> Parts(MirrorProgress progress, double rate, int? peers)
    {
        List<(int, string)> parts =
        [
            (0, Amounts.SizeOutOf(progress.BytesDone, progress.BytesTotal)),
            (4, $"{progress.FilesDone:N0}/{progress.FilesTotal:N0} files"),
            (2, $"{Amounts.Size(rate)}/s"),
        ];
        if (peers is { } count)
            parts.Add((3, Amounts.Count(count, "peer")));
        if (rate > 0)
            parts.Add((1, $"{Amounts.Duration((progress.BytesTotal - progress.BytesDone) / rate)} left"));
        return parts;
    }
}
