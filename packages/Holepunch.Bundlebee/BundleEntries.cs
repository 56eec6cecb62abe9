using System.Text.Json.Nodes;

namespace Holepunch;

/// <summary>Converts between a bundle and a bee's entries, which know no conditions and no targets but paths.</summary>
internal static class BundleEntries
{
    /// <summary>A resolution that an entry cannot hold is left out. Loading then resolves it from the stored packages.</summary>
    public static List<BundlebeeEntry> Of(Bundle bundle, Func<string, bool> isWanted) =>
    [
        .. bundle.Files.Where(file => isWanted(file.Key)).Select(file => new BundlebeeEntry(
            file.Key.StartsWith('/') ? file.Key : throw new HolepunchException(ModuleErrors.InvalidBundle, $"A bee holds only paths, and '{file.Key}' is none. Pack the bundle with a base."),
            file.Value.Content,
            PathsOf(bundle.Imports).Concat(PathsOf(bundle.Resolutions[file.Key])).GroupBy(pair => pair.Key, pair => pair.Value).ToDictionary(same => same.Key, same => same.Last()))),
    ];

    /// <summary>A resolution to a file that is not here is left out, so that the host's builtins and modules can answer it.</summary>
    public static Bundle ToBundle(List<BundlebeeEntry> entries, string main)
    {
        var bundle = new Bundle { Main = main };
        foreach (var entry in entries)
            bundle.Files[entry.Path] = new(entry.Source);
        foreach (var entry in entries)
            bundle.Resolutions[entry.Path] = new JsonObject(entry.Resolutions.Where(pair => bundle.Files.ContainsKey(pair.Value)).Select(pair => KeyValuePair.Create<string, JsonNode?>(pair.Key, pair.Value)));
        return bundle;
    }

    public static bool IsHosts(string path, bool skipModules, IReadOnlyList<string> peers) => skipModules
        ? path.StartsWith("/node_modules/", StringComparison.Ordinal)
        : peers.Any(peer => path.StartsWith($"/node_modules/{peer}/", StringComparison.Ordinal));

    public static bool AreSame(BundlebeeEntry? stored, BundlebeeEntry entry) =>
        stored is not null && stored.Source.Span.SequenceEqual(entry.Source.Span) && stored.Resolutions.Count == entry.Resolutions.Count && !stored.Resolutions.Except(entry.Resolutions).Any();

    private static IEnumerable<KeyValuePair<string, string>> PathsOf(JsonNode? map)
    {
        foreach (var (specifier, target) in map as JsonObject ?? [])
        {
            if (target is JsonValue value && value.TryGetValue(out string? path) && path.StartsWith('/'))
                yield return new(specifier, path);
        }
    }
}
