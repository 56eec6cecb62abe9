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
            foreach (var run in Core.Log.Blocks.Runs(0, Math.Min(_length, _fork.SurvivingLength)))
            {
                for (var start = _marks.NextAbsent(run.Start); start < run.End; start = _marks.NextAbsent(commit.Removed[^1].End))
                    commit.RemoveBlocks(start, Math.Min(_marks.NextPresent(start), run.End));
            }

            return commit.Removed.Sum(run => run.End - run.Start);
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
