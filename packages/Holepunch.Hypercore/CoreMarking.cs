using Holepunch.Cores;

namespace Holepunch;

/// <summary>
/// Mark and sweep: while this exists, every block that any session of the core reads is marked, and a sweep clears the rest.
/// Blocks appended after the start are never swept. A cache above the core hides reads from it, so use fresh readers.
/// </summary>
public sealed class CoreMarking : IDisposable
{
    private readonly CoreSession _session;
    private readonly BlockSet _marks = new();
    private readonly long _length;
    private readonly ForkLink _fork;

    private CoreMarking(CoreSession session)
    {
        _session = session;
        lock (Core.Gate)
        {
            if (Core.Marks is not null)
                throw new InvalidOperationException("The core is already being marked. Dispose that marking first.");
            (Core.Marks, _length, _fork) = (_marks, Core.Log.Head.Length, Core.LatestFork);
        }
    }

    private SharedCore Core => _session.Core;

    /// <summary>Starts with no block marked.</summary>
    public static CoreMarking Start(Hypercore core)
    {
        ArgumentNullException.ThrowIfNull(core);
        core.State.ThrowIfClosed();
        return new(core.State);
    }

    /// <summary>Marks the blocks from <paramref name="start"/> up to but excluding <paramref name="end"/>, without reading them.</summary>
    public void Mark(long start, long end)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfLessThan(end, start);
        lock (Core.Gate)
            _marks.Add(start, Math.Min(end, Math.Max(start, _length)));
    }

    /// <summary>Clears every unmarked block in one write, and returns how many there were.</summary>
    public Task<long> SweepAsync()
    {
        _session.ThrowIfClosed();
        ObjectDisposedException.ThrowIf(Core.Marks != _marks, this);
        return Core.WriteAsync(ChangeEffects.Alone, commit =>
        {
            var (end, cleared) = (Math.Min(_length, _fork.SurvivingLength), 0L);
            for (long start = _marks.NextAbsent(0), gapEnd; start < end; start = _marks.NextAbsent(gapEnd))
            {
                gapEnd = Math.Min(_marks.NextPresent(start), end);
                // The whole gap goes from storage, which may still hold damaged blocks that count as absent.
                commit.Batch.DeleteBlocks(start, gapEnd);
                foreach (var run in Core.Log.Blocks.Runs(start, gapEnd))
                {
                    commit.SetAside(run.Start, run.End);
                    cleared += run.End - run.Start;
                }
            }

            return cleared;
        });
    }

    /// <summary>Stops marking, and forgets the marks.</summary>
    public void Dispose()
    {
        lock (Core.Gate)
        {
            if (Core.Marks == _marks)
                Core.Marks = null;
        }
    }
}
