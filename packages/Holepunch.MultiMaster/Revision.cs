using System.Runtime.CompilerServices;
using Holepunch.MultiMasters;

namespace Holepunch;

/// <summary>Names a revision on every peer.</summary>
/// <param name="Writer">The log that holds it, and whose key signed it.</param>
/// <param name="Seq">The number of its block.</param>
public readonly record struct RevisionId(CoreKey Writer, long Seq);

/// <summary>One write to a key: a put, a merge or a delete.</summary>
/// <typeparam name="T">The value.</typeparam>
public sealed class Revision<T>
{
    private readonly LogEntry _entry;
    private readonly ValueEncoding<T> _encoding;
    private StrongBox<T>? _value;

    internal Revision(RevisionId id, LogEntry entry, ValueEncoding<T> encoding) => (Id, _entry, _encoding) = (id, entry, encoding);

    /// <summary>Who wrote it, and where.</summary>
    public RevisionId Id { get; }

    /// <summary>The key.</summary>
    public string Key => _entry.Key;

    /// <summary>Whether it only removes versions. Deletes appear in the log and in notifications, never as a current version.</summary>
    public bool IsDelete => _entry.Value is null;

    /// <summary>The value. It is decoded on first use, so a version that another writer encoded wrongly can still be listed, merged and deleted.</summary>
    /// <exception cref="InvalidOperationException">It is a delete.</exception>
    public T Value => (_value ??= new(_encoding.Decode(_entry.Value ?? throw new InvalidOperationException("A delete has no value.")))).Value!;

    /// <summary>The versions that it replaces.</summary>
    public IReadOnlyList<RevisionId> Supersedes => _entry.Supersedes;
}

/// <summary>A key with more than one current version.</summary>
/// <param name="Key">The key.</param>
/// <param name="Versions">Its versions at that moment.</param>
public sealed record KeyConflict<T>(string Key, IReadOnlyList<Revision<T>> Versions);

/// <summary>A block that was skipped as malformed, a hook that threw, or a log that cannot be indexed for now.</summary>
/// <param name="Revision">Where in which log.</param>
/// <param name="Error">What happened.</param>
public sealed record RevisionProblem(RevisionId Revision, Exception Error);
