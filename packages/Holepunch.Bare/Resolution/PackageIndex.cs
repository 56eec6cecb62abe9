using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>Finds the packages of a source, and remembers what it has read.</summary>
internal sealed class PackageIndex(ModuleSource source, JsonObject? resolutions)
{
    private readonly ConcurrentDictionary<ModuleUrl, Package?> _read = new();

    public async ValueTask<Package?> ReadAsync(ModuleUrl url, CancellationToken cancellationToken)
    {
        if (_read.TryGetValue(url, out var known))
            return known;

        return _read.GetOrAdd(url, await source.ReadAsync(url, cancellationToken).ConfigureAwait(false) is { } json ? new Package(url, JsonText.ParseObject(json, url)) : null);
    }

    /// <summary>The package that a module belongs to.</summary>
    public async ValueTask<Package?> ScopeOfAsync(ModuleUrl module, CancellationToken cancellationToken)
    {
        if (ModuleUrl.TryParse((resolutions?[module.ToString()] as JsonObject)?["#package"].AsText(), out var recorded))
            return await ReadAsync(recorded, cancellationToken).ConfigureAwait(false);

        foreach (var folder in module.Folders)
        {
            if (await ReadAsync(folder.Resolve("package.json"), cancellationToken).ConfigureAwait(false) is { } package)
                return package;
            if (folder.EncodedPath.EndsWith("/node_modules/", StringComparison.Ordinal))
                break;
        }

        return null;
    }

    /// <summary>The module's own package if it has that name, or else the nearest installed one.</summary>
    public async ValueTask<Package?> FindAsync(string name, ModuleUrl module, ICollection<ModuleUrl> tried, CancellationToken cancellationToken)
    {
        if (await ScopeOfAsync(module, cancellationToken).ConfigureAwait(false) is { } own && own.Text("name") == name)
            return own;

        var places = module.Folders.Select(folder => folder.Resolve($"node_modules/{name}/package.json"));
        foreach (var place in places)
        {
            if (await ReadAsync(place, cancellationToken).ConfigureAwait(false) is { } package)
                return package;
        }

        foreach (var place in places)
            tried.Add(place);
        return null;
    }
}
