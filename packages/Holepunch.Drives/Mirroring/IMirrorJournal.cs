namespace Holepunch;

/// <summary>What a mirror wrote at a path.</summary>
/// <param name="SourceRevision">The <see cref="DriveEntry.Revision"/> that was copied.</param>
/// <param name="TargetRevision">The one that the copy had, which on disk is its size, time and executable bit.</param>
public readonly record struct JournalRecord(string SourceRevision, string TargetRevision);

/// <summary>Keeps what mirrors from one source wrote into one target, from run to run.</summary>
public interface IMirrorJournal
{
    /// <summary>Reads all records, by path.</summary>
    ValueTask<IReadOnlyDictionary<string, JournalRecord>> LoadAsync(CancellationToken cancellationToken);

    /// <summary>Sets records, or with null deletes them. It cannot be cancelled: an interrupted mirror saves too.</summary>
    Task SaveAsync(IReadOnlyList<KeyValuePair<string, JournalRecord?>> changes);
}
