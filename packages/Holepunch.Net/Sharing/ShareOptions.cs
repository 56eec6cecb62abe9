using Holepunch.Nodes;

namespace Holepunch;

/// <summary>What a share leaves out, and whom it tells. It always leaves out <c>.git</c> and any store.</summary>
public sealed record ShareOptions
{
    /// <summary>
    /// Patterns as in <c>.gitignore</c>: <c>*.log</c> matches a name at any depth, <c>/build</c> or <c>docs/**/tmp</c> a path from
    /// the root, and <c>cache/</c> only a folder. They come after those of the folder's <c>.holepunchignore</c>.
    /// What was shared earlier and matches now is removed from the latest version.
    /// </summary>
    /// <exception cref="FormatException">A pattern can match nothing.</exception>
    public IReadOnlyList<string> Ignore { get => Patterns.ConvertAll(pattern => pattern.Text); init => Patterns = [.. value.Select(text => new IgnorePattern(text))]; }

    /// <summary>Encrypts paths and content, so that the link alone lets a peer store and serve the drive but not read it.</summary>
    public Seed? EncryptionKey { get; init; }

    /// <summary>
    /// For a store that was restored from a backup: how long to wait for a peer to catch up from, before anything is imported.
    /// By default no peer is waited for. See <see cref="Hyperdrive.CatchUpAsync"/>.
    /// </summary>
    public TimeSpan? CatchUpWithin { get; init => field = value is { } timeout ? new ReadOptions { Timeout = timeout }.Timeout : null; }

    /// <inheritdoc cref="MirrorOptions.Progress"/>
    public IProgress<MirrorProgress>? Progress { get; init; }

    /// <inheritdoc cref="MirrorOptions.OnChange"/>
    public Action<MirrorChange>? OnChange { get; init; }

    internal List<IgnorePattern> Patterns { get; private init; } = [];
}
