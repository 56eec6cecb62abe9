using System.Text.Json;

namespace Holepunch;

/// <summary>Wraps a file's content on its way to the target, or returns null to leave it as it is. It may be called twice for one file.</summary>
/// <param name="path">The file.</param>
/// <param name="content">Its content, which the mirror disposes, as it does the result.</param>
public delegate Stream? MirrorTransformer(string path, Stream content);

/// <summary>What a mirror covers, what it may destroy, and whom it tells. Callbacks run one at a time, and hold the mirror up.</summary>
public sealed record MirrorOptions
{
    /// <summary>Covers only this folder or file, which keeps its path. It is an error if the source has nothing there.</summary>
    public string Prefix { get; init => field = DrivePath.Normalize(value); } = DrivePath.Root;

    /// <summary>Covers only these folders or files, instead of <see cref="Prefix"/>. Those that the source lacks are pruned.</summary>
    public IReadOnlyCollection<string>? Paths { get; init => field = value is null ? null : [.. value.Select(DrivePath.Normalize)]; }

    /// <summary>Paths to leave alone in both drives: neither listed, copied nor pruned.</summary>
    public IgnoreRule? Ignore { get; init; }

    /// <summary>Which of the source's entries to copy. The others stay in the target as they are.</summary>
    public Func<DriveEntry, bool>? Filter { get; init; }

    /// <summary>Deletes from the target what the source does not have. On by default.</summary>
    public bool Prune { get; init; } = true;

    /// <summary>Applies <see cref="Ignore"/> to the source only, so that what it matches is pruned from the target.</summary>
    public bool PruneIgnored { get; init; }

    /// <summary>Which of the target's paths never to prune.</summary>
    public Func<string, bool>? Keep { get; init; }

    /// <summary>Reports what would change, and writes nothing.</summary>
    public bool DryRun { get; init; }

    /// <summary>Makes all changes one version of the target, or none. Only a Hyperdrive can do that.</summary>
    public bool Atomic { get; init; }

    /// <summary>
    /// Remembers what this mirror wrote. With it, a file that the mirror did not write, or that was edited since, is never
    /// overwritten or deleted, and unchanged files are known without reading them. One with the right content is adopted.
    /// </summary>
    public IMirrorJournal? Journal { get; init; }

    /// <summary>Overwrites and prunes even what <see cref="Journal"/> would protect.</summary>
    public bool Force { get; init; }

    /// <summary>Applied to each file in order. With any, every file is read on every run.</summary>
    public IReadOnlyList<MirrorTransformer> Transformers { get; init => field = [.. value]; } = [];

    /// <summary>Whether the source's and the target's metadata count as the same; by default, when they are the same JSON.</summary>
    public Func<JsonElement?, JsonElement?, bool>? MetadataEquals { get; init; }

    /// <summary>Told how far the mirror is: once both drives are listed, about twenty times a second, and at the end.</summary>
    public IProgress<MirrorProgress>? Progress { get; init; }

    /// <summary>Told of each entry that was added, changed, removed or found unchanged.</summary>
    public Action<MirrorChange>? OnChange { get; init; }
}
