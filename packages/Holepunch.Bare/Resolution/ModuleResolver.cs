using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>Finds what specifiers mean in a source, by Bare's rules. It reads each <c>package.json</c> once.</summary>
public sealed class ModuleResolver
{
    /// <summary>Resolves among the files of a source.</summary>
    public ModuleResolver(ModuleSource source, ResolveOptions? options = null)
    {
        (Source, Options) = (source ?? throw new ArgumentNullException(nameof(source)), options ?? new());
        Packages = new(source, Options.Resolutions);
    }

    /// <summary>The files.</summary>
    public ModuleSource Source { get; }

    /// <summary>The environment.</summary>
    public ResolveOptions Options { get; }

    internal PackageIndex Packages { get; }

    /// <summary>Where a specifier leads on the first host that has it: to a file, an asset's folder, or a <c>builtin:</c>, <c>linked:</c> or <c>deferred:</c> URL.</summary>
    /// <exception cref="HolepunchException">It leads nowhere. The message names the importer and what was tried.</exception>
    public async ValueTask<ModuleUrl> ResolveAsync(string specifier, ModuleUrl parent, ImportKind kind = ImportKind.Require, CancellationToken cancellationToken = default) =>
        (await MatchAsync(specifier, parent, kind, cancellationToken).ConfigureAwait(false))[0].Url;

    /// <summary>The content of a file or a <c>data:</c> URL.</summary>
    /// <exception cref="HolepunchException">There is no such file.</exception>
    public async ValueTask<ReadOnlyMemory<byte>> ReadAsync(ModuleUrl url, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(url);
        return url.Scheme == "data"
            ? DataUrl.ContentOf(url)
            : await Source.ReadAsync(url, cancellationToken).ConfigureAwait(false) ?? throw new HolepunchException(ModuleErrors.ModuleNotFound, $"Cannot find module '{url}'.");
    }

    /// <summary>A module's type, from its extension and its package.</summary>
    /// <param name="url">The module.</param>
    /// <param name="kind">How it is imported, which decides for JavaScript in a <c>data:</c> URL.</param>
    /// <param name="cancellationToken">Ends the wait for the source.</param>
    public async ValueTask<ModuleType> TypeOfAsync(ModuleUrl url, ImportKind kind = ImportKind.Require, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(url);
        return url.Scheme == "data" ? DataUrl.TypeOf(url) ?? (kind == ImportKind.Import ? ModuleType.Module : ModuleType.Script) : url.Extension switch
        {
            ".js" or ".ts" => Options.DefaultType == ModuleType.Module || (await Packages.ScopeOfAsync(url, cancellationToken).ConfigureAwait(false))?.Text("type") == "module"
                ? ModuleType.Module
                : ModuleType.Script,
            ".cjs" or ".cts" => ModuleType.Script,
            ".mjs" or ".mts" => ModuleType.Module,
            ".json" => ModuleType.Json,
            ".bundle" => ModuleType.Bundle,
            ".bare" or ".node" => ModuleType.Addon,
            ".bin" => ModuleType.Binary,
            ".txt" => ModuleType.Text,
            _ => Options.DefaultType,
        };
    }

    /// <summary>A resolver that also follows the import map in a JSON file, as the <c>imports</c> attribute of an import asks.</summary>
    public async ValueTask<ModuleResolver> WithImportsAsync(ModuleUrl map, CancellationToken cancellationToken = default)
    {
        var file = JsonText.ParseObject(await ReadAsync(map, cancellationToken).ConfigureAwait(false), map);
        var imports = Options.Imports?.DeepClone().AsObject() ?? [];
        foreach (var (specifier, target) in file["imports"] as JsonObject ?? file)
            imports[specifier] = target?.DeepClone();
        return new(Source, Options with { Imports = imports });
    }

    /// <summary>The matches on all hosts. One host that has the specifier is enough.</summary>
    internal async ValueTask<List<Match>> MatchAsync(string specifier, ModuleUrl parent, ImportKind kind, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(specifier);
        ArgumentNullException.ThrowIfNull(parent);
        var searches = Options.Hosts.Select(host => new Search(this, parent, kind, host, cancellationToken)).ToList();
        HolepunchException? refusal = null;
        foreach (var search in searches)
        {
            try
            {
                await new ModuleRules(search).ResolveAsync(Source.MapSpecifier(specifier, parent)).ConfigureAwait(false);
            }
            catch (HolepunchException error) when (error.Code is ModuleErrors.PathNotExported or ModuleErrors.ImportNotDefined)
            {
                refusal ??= error;
            }
        }

        return searches.SelectMany(search => search.Matches).ToList() is { Count: > 0 } matches
            ? matches
            : throw refusal ?? NotFound(specifier, parent, kind, [.. searches.SelectMany(search => search.Tried).Distinct()]);
    }

    private static HolepunchException NotFound(string specifier, ModuleUrl parent, ImportKind kind, List<ModuleUrl> tried)
    {
        var (code, noun) = kind switch
        {
            ImportKind.Addon => (ModuleErrors.AddonNotFound, "addon"),
            ImportKind.Asset => (ModuleErrors.AssetNotFound, "asset"),
            _ => (ModuleErrors.ModuleNotFound, Search.IsPath(specifier) ? "module" : "module or builtin"),
        };
        var garbled = tried.Exists(url => url.Path.Contains('\uFFFD', StringComparison.Ordinal)) ? " A name is garbled: save the file that holds it as UTF-8." : "";
        return new(code, $"Cannot find {noun} '{specifier}' imported from '{parent}'.{garbled}{(tried.Count == 0 ? "" : $" Tried {string.Join(", ", tried)}.")}");
    }
}
