using System.Collections.ObjectModel;
using System.Diagnostics;

namespace Holepunch.Drives;

/// <summary>Answers from the journal which of the target's entries are the mirror's own, and collects new records for it.</summary>
internal sealed class Ledger(MirrorOptions options, IReadOnlyDictionary<string, JournalRecord> records)
{
    private const int MaxUnsaved = 2000;
    private static readonly TimeSpan MaxDelay = TimeSpan.FromMilliseconds(500);

    private List<KeyValuePair<string, JournalRecord?>> _unsaved = [];
    private long _savedAt = Stopwatch.GetTimestamp();

    public bool IsDue => _unsaved.Count > 0 && (_unsaved.Count >= MaxUnsaved || Stopwatch.GetElapsedTime(_savedAt) > MaxDelay);

    public static async ValueTask<Ledger> OpenAsync(MirrorOptions options, CancellationToken cancellationToken) =>
        new(options, options.Journal is { } journal ? await journal.LoadAsync(cancellationToken).ConfigureAwait(false) : ReadOnlyDictionary<string, JournalRecord>.Empty);

    public bool IsCopyOf(DriveEntry source, DriveEntry target) =>
        records.TryGetValue(target.Path, out var record) && record.SourceRevision == source.Revision && record.TargetRevision == target.Revision;

    /// <summary>Why an entry must not be overwritten or deleted, if so.</summary>
    public SkippedEntry? Protection(DriveEntry target) =>
        options.Journal is null || options.Force ? null
        : !records.TryGetValue(target.Path, out var record) ? new(target.Path, DriveErrors.Conflict, "It did not come from this drive, so it was left as it is.")
        : record.TargetRevision != target.Revision ? new(target.Path, DriveErrors.Conflict, "It was edited since it was copied, so it was left as it is.")
        : null;

    public void Record(DriveEntry source, DriveEntry target)
    {
        if (options is { Journal: not null, DryRun: false } && !IsCopyOf(source, target))
            _unsaved.Add(new(target.Path, new(source.Revision, target.Revision)));
    }

    public void Forget(string path)
    {
        if (!options.DryRun && records.ContainsKey(path))
            _unsaved.Add(new(path, null));
    }

    public Task SaveAsync()
    {
        (var changes, _unsaved, _savedAt) = (_unsaved, [], Stopwatch.GetTimestamp());
        return changes.Count == 0 ? Task.CompletedTask : options.Journal!.SaveAsync(changes);
    }
}
