using Holepunch.Modules;

namespace Holepunch;

/// <summary>Makes bundles of module graphs.</summary>
public static class BundlePacker
{
    /// <summary>Packs a module with all that it imports by string literals, and their packages, addons and assets.</summary>
    /// <param name="source">The files.</param>
    /// <param name="entry">The main module: a URL, or a path from <see cref="PackOptions.Base"/>.</param>
    /// <param name="options">The systems to pack for, and what they supply themselves.</param>
    /// <param name="cancellationToken">Ends the packing.</param>
    /// <exception cref="HolepunchException">A module is missing or does not parse. See <see cref="ModuleErrors"/>.</exception>
    public static async Task<Bundle> PackAsync(ModuleSource source, string entry, PackOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(entry);
        options ??= new();
        var main = ModuleUrl.TryParse(entry, out var url) ? url : (options.Base ?? ModuleUrl.Root).Append(entry);
        var bundle = await new ModuleGraph(options.Concurrency, cancellationToken).CollectAsync(new(new RememberingSource(source), options), main).ConfigureAwait(false);

        string[] offloaded =
        [
            .. await OffloadAsync(bundle, bundle.Addons, options.OffloadAddon, cancellationToken).ConfigureAwait(false),
            .. await OffloadAsync(bundle, bundle.Assets, options.OffloadAsset, cancellationToken).ConfigureAwait(false),
        ];
        if (options.Base is { } root)
        {
            bundle = bundle.Unmount(root);
            PointOutside(bundle, [.. offloaded.SelectMany(key => WithFolders(Bundle.PathFrom(root, key)))]);
        }

        bundle.Id = bundle.ComputeId();
        return bundle;
    }

    private static async Task<List<string>> OffloadAsync(Bundle bundle, ISet<string> keys, Func<ModuleUrl, ReadOnlyMemory<byte>, CancellationToken, Task>? take, CancellationToken cancellationToken)
    {
        if (take is null)
            return [];

        var taken = keys.Where(bundle.Files.ContainsKey).ToList();
        foreach (var key in taken)
        {
            await take(ModuleUrl.Parse(key), bundle.Files[key].Content, cancellationToken).ConfigureAwait(false);
            bundle.Files.Remove(key);
            bundle.Resolutions.Remove(key);
            bundle.Addons.Remove(key);
            bundle.Assets.Remove(key);
        }

        return taken;
    }

    private static IEnumerable<string> WithFolders(string path)
    {
        for (var end = path.Length; end > 0; end = path.LastIndexOf('/', end - 1))
            yield return path[..end];
    }

    // A bundle is mounted as a folder, so what lies beside its file is one level up.
    private static void PointOutside(Bundle bundle, HashSet<string> paths)
    {
        foreach (var (key, imports) in paths.Count == 0 ? [] : bundle.Resolutions.ToList())
            bundle.Resolutions[key] = ImportMaps.MapTargets(imports, target => paths.Contains(target) ? "/.." + target : target);
    }
}
