using System.Text.Json;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch;

/// <summary>How a <see cref="Localdrive"/> sees its folder.</summary>
public sealed record LocaldriveOptions
{
    /// <summary>Reads what links point at, even outside the folder, instead of the links. Writes never follow links.</summary>
    public bool FollowLinks { get; init; }

    /// <summary>Other folders on disk that appear at paths of the drive, such as <c>["/assets"] = "../art"</c>.</summary>
    public IReadOnlyDictionary<string, string>? Roots { get; init; }

    /// <summary>Keeps the entries' metadata, for which a file system has no place.</summary>
    public IMetadataStore? Metadata { get; init; }

    /// <summary>Where log messages go. Nowhere by default.</summary>
    public ILoggerFactory LoggerFactory { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = NullLoggerFactory.Instance;

    /// <summary>Lets tests run the code of other platforms.</summary>
    internal bool AsOnWindows { get; init; } = OperatingSystem.IsWindows();
}

/// <summary>Keeps the metadata of a <see cref="Localdrive"/>'s entries.</summary>
public interface IMetadataStore
{
    /// <summary>The metadata of the entry at a path, or null.</summary>
    ValueTask<JsonElement?> GetAsync(string path);

    /// <summary>Called after each write. Null comes with a deletion or an entry without metadata, even if none was kept.</summary>
    ValueTask SetAsync(string path, JsonElement? metadata);
}
