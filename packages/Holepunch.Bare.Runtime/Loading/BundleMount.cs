using System.Text.Json.Nodes;
using Holepunch.Modules;

namespace Holepunch.Scripting;

/// <summary>A bundle whose files appear beneath a URL.</summary>
internal sealed class BundleMount(Bundle bundle, ModuleUrl root)
{
    private const int MaxLevelsUp = 64;

    private readonly Bundle _mounted = bundle.Mount(root);

    public ModuleSource Source => ModuleSource.From(_mounted, root);

    public ModuleUrl Main => root.Resolve(_mounted.Main ?? throw new HolepunchException(ModuleErrors.ModuleNotFound, "The bundle names no main module."));

    /// <summary>Mounts just deep enough for files that were packed from above the base to keep their own places.</summary>
    public static BundleMount AtRoot(Bundle bundle)
    {
        var levels = bundle.Files.Keys.Select(key => key.Split('/').Count(name => name == "..")).DefaultIfEmpty().Max();
        return new(bundle, ModuleUrl.Root.Resolve(string.Concat(Enumerable.Repeat("bundle/", Math.Min(levels, MaxLevelsUp)))));
    }

    public ResolveOptions AddTo(ResolveOptions options) => options with { Imports = Merge(options.Imports, _mounted.Imports), Resolutions = Merge(options.Resolutions, _mounted.Resolutions) };

    private static JsonObject Merge(JsonObject? outer, JsonObject own)
    {
        foreach (var (key, value) in outer ?? [])
            own.TryAdd(key, value?.DeepClone());
        return own;
    }
}
