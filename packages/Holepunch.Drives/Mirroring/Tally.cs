using System.Diagnostics;

namespace Holepunch.Drives;

/// <summary>Counts what a mirror does, and reports it.</summary>
internal sealed class Tally(MirrorOptions options)
{
    // Lengths are a peer's claims, and their sum must not wrap round.
    private const long MostBytes = long.MaxValue / 2;
    private static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(50);

    private readonly List<SkippedEntry> _skipped = [];
    private readonly List<SkippedEntry> _failed = [];
    private readonly long[] _counts = new long[4];
    private (long Added, long Removed) _bytes;
    private (long Files, long Bytes) _total;
    private (long Files, long Bytes) _done;
    private (long Read, long Length) _current;
    private long _reportedAt;

    public MirrorResult Result => new()
    {
        Files = _total.Files,
        Bytes = _total.Bytes,
        Added = _counts[(int)MirrorChangeKind.Added],
        Changed = _counts[(int)MirrorChangeKind.Changed],
        Removed = _counts[(int)MirrorChangeKind.Removed],
        Unchanged = _counts[(int)MirrorChangeKind.Unchanged],
        BytesAdded = _bytes.Added,
        BytesRemoved = _bytes.Removed,
        Skipped = _skipped,
        Failed = _failed,
    };

    public void Skip(SkippedEntry entry) => _skipped.Add(entry);

    public void Fail(SkippedEntry entry) => _failed.Add(entry);

    public void Count(MirrorChange change)
    {
        _counts[(int)change.Kind]++;
        _bytes = (Sum(_bytes.Added, change.BytesAdded), Sum(_bytes.Removed, change.BytesRemoved));
        options.OnChange?.Invoke(change);
    }

    public void Expect(DriveEntry entry) => _total = (_total.Files + 1, Sum(_total.Bytes, entry.Length));

    public void Begin(DriveEntry entry) => _current = (0, entry.Length);

    /// <summary>A file may be read twice, or turn out longer than it was listed; neither shows.</summary>
    public void Reach(long position)
    {
        _current.Read = Math.Clamp(position, _current.Read, _current.Length);
        ReportIfDue();
    }

    public void Finish(DriveEntry entry) => (_done, _current) = ((_done.Files + 1, Sum(_done.Bytes, entry.Length)), default);

    public void ReportIfDue()
    {
        if (options.Progress is not null && Stopwatch.GetElapsedTime(_reportedAt) >= ReportInterval)
            Report();
    }

    public void Report()
    {
        _reportedAt = Stopwatch.GetTimestamp();
        options.Progress?.Report(new(_done.Files, _total.Files, Sum(_done.Bytes, _current.Read), _total.Bytes));
    }

    private static long Sum(long total, long more) => Math.Min(MostBytes, total + Math.Min(MostBytes, more));
}
