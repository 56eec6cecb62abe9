using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>The <c>assets</c> of a package: files and folders, with one <c>*</c> for any run of characters, and <c>!</c> to take some out again.</summary>
internal static class PackageAssets
{
    public static async Task<HashSet<ModuleUrl>> ListAsync(Package package, ModuleSource source, CancellationToken cancellationToken)
    {
        var assets = new HashSet<ModuleUrl>();
        foreach (var pattern in Patterns(package.Fields["assets"]))
        {
            var parts = pattern.TrimStart('!').Split('*', 2);
            await foreach (var url in source.ListAsync(package.Url.Resolve(parts[0] is "" ? "." : parts[0]), cancellationToken).ConfigureAwait(false))
            {
                if (parts is not [_, var ending] || url.Path.EndsWith(ending, StringComparison.Ordinal))
                    _ = pattern.StartsWith('!') ? assets.Remove(url) : assets.Add(url);
            }
        }

        return assets;
    }

    private static IEnumerable<string> Patterns(JsonNode? node) => node switch
    {
        JsonArray list => list.SelectMany(Patterns),
        JsonObject conditions => Patterns(conditions["default"]),
        _ => node.AsText() is { Length: > 0 } pattern ? [pattern] : [],
    };
}
