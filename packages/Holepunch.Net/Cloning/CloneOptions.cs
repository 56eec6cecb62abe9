namespace Holepunch;

/// <summary>How to fetch from a link's peers.</summary>
public record FetchOptions
{
    /// <summary>How long to go on with no peer or no progress; a minute by default. May be infinite.</summary>
    public TimeSpan Timeout { get => Reading.Timeout; init => Reading = new() { Timeout = value }; }

    /// <summary>The key that the data was encrypted with.</summary>
    public Seed? EncryptionKey { get; init; }

    /// <summary>Announces this node as a peer of the link too, so that others can fetch from it.</summary>
    public bool Announce { get; init; }

    internal ReadOptions Reading { get; private init; } = ReadOptions.Default;
}

/// <summary>How to clone.</summary>
public sealed record CloneOptions : FetchOptions
{
    /// <summary>Also overwrites and deletes files that the clone did not write, or that were edited since. It never deletes from <c>.git</c>, nor writes into the user's own.</summary>
    public bool Force { get; init; }

    /// <inheritdoc cref="MirrorOptions.Progress"/>
    public IProgress<MirrorProgress>? Progress { get; init; }

    /// <inheritdoc cref="MirrorOptions.OnChange"/>
    public Action<MirrorChange>? OnChange { get; init; }
}
