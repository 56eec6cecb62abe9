using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>The rules by which a specifier leads to a module or an asset.</summary>
internal sealed class ModuleRules(Search search)
{
    // Maps and main fields may point at each other without end, and fallbacks multiply the ways through them.
    private const int MaxRedirects = 64;

    private readonly HashSet<string> _following = [];
    private int _redirects;

    private ResolveOptions Options => search.Options;

    private IReadOnlyList<string> Extensions => search.Kind == ImportKind.Asset ? [] : Options.Extensions;

    public async Task<Outcome> ResolveAsync(string specifier)
    {
        var recorded = await FromMapAsync(Options.Resolutions?[search.Parent.ToString()], specifier, search.Parent).ConfigureAwait(false);
        return recorded != Outcome.NotApplicable ? recorded : await AfreshAsync(specifier).ConfigureAwait(false);
    }

    private async Task<Outcome> AfreshAsync(string specifier)
    {
        var parent = search.Parent;
        if (ModuleUrl.TryParse(specifier, out var url))
            return await FromUrlAsync(url, parent).ConfigureAwait(false);
        if (search.Kind == ImportKind.Addon)
            return await new AddonRules(search).ResolveAsync(specifier).ConfigureAwait(false);
        if (specifier is "#" or ['#', '/', ..])
            throw new HolepunchException(ModuleErrors.InvalidSpecifier, $"'{specifier}', imported from '{parent}', is not a valid name for a package import.");

        if (await search.Packages.ScopeOfAsync(parent, search.Token).ConfigureAwait(false) is { } own)
        {
            if (await FromMapAsync(own.Fields["imports"], specifier, own.Url).ConfigureAwait(false) is not Outcome.NotApplicable and var imported)
                return imported;
            if (specifier.StartsWith('#'))
                throw new HolepunchException(ModuleErrors.ImportNotDefined, $"'{specifier}', imported from '{parent}', is not among the \"imports\" of '{own.Url}'.");
        }

        if (await FromMapAsync(Options.Imports, specifier, parent).ConfigureAwait(false) is not Outcome.NotApplicable and var mapped)
            return mapped;

        return await (!Search.IsPath(specifier) ? FromPackageAsync(specifier, parent)
            : Options.Defer.Contains(specifier) ? DeferAsync(specifier)
            : FromPathAsync(specifier, parent)).ConfigureAwait(false);
    }

    private async Task<Outcome> FromUrlAsync(ModuleUrl url, ModuleUrl from)
    {
        if (await FromMapAsync(Options.Imports, url.ToString(), from).ConfigureAwait(false) is not Outcome.NotApplicable and var mapped)
            return mapped;

        return await (url.Scheme switch
        {
            "deferred" => AfreshAsync(Redirect(url.ToString()["deferred:".Length..])),
            "node" => FromPackageAsync(url.EncodedPath, from),
            _ => search.TryAsync(url),
        }).ConfigureAwait(false);
    }

    private Task<Outcome> DeferAsync(string specifier) => search.TryAsync(ModuleUrl.Parse($"deferred:{specifier}"));

    private async Task<Outcome> FromPackageAsync(string specifier, ModuleUrl from)
    {
        var (name, subpath) = Package.SplitSpecifier(specifier, search.Parent);
        if (await search.TryBuiltinAsync(specifier, null).ConfigureAwait(false) == Outcome.Found)
            return Outcome.Found;
        if (Options.Defer.Contains(specifier))
            return await DeferAsync(specifier).ConfigureAwait(false);
        if (await search.Packages.FindAsync(name, from, search.Tried, search.Token).ConfigureAwait(false) is not { } package)
            return Outcome.NotApplicable;

        package.CheckEngines(Options.Engines);
        return await (package.Exports is not null ? FromExportsAsync(package, subpath) : FromPathAsync(subpath, package.Url)).ConfigureAwait(false);
    }

    private async Task<Outcome> FromExportsAsync(Package package, string subpath)
    {
        var keys = (package.Exports as JsonObject ?? []).Select(export => export.Key.StartsWith('.')).Distinct().ToList();
        if (keys.Count > 1)
            throw new HolepunchException(ModuleErrors.InvalidPackage, $"The \"exports\" of '{package.Url}' mix subpaths with conditions.");

        var outcome = keys is [true] ? await FromMapAsync(package.Exports, subpath, package.Url, isExport: true).ConfigureAwait(false)
            : subpath == "." ? await search.ChooseAsync(package.Exports, target => FromTargetAsync(target, package.Url, isExport: true)).ConfigureAwait(false)
            : Outcome.NotApplicable;
        return outcome != Outcome.NotApplicable
            ? outcome
            : throw new HolepunchException(ModuleErrors.PathNotExported, $"'{subpath}', imported from '{search.Parent}', is not among the \"exports\" of '{package.Url}'.");
    }

    private Task<Outcome> FromMapAsync(JsonNode? map, string key, ModuleUrl from, bool isExport = false)
    {
        if (map is not JsonObject entries)
            return Task.FromResult(Outcome.NotApplicable);
        if (!key.Contains('*', StringComparison.Ordinal) && entries.TryGetPropertyValue(key, out var exact))
            return search.ChooseAsync(exact, target => FromTargetAsync(target, from, isExport));

        var fitting = entries
            .Select(entry => (Parts: entry.Key.Split('*', 2), entry.Value))
            .Where(pattern => pattern.Parts is [var start, var end] && key.Length > start.Length + end.Length
                && key.StartsWith(start, StringComparison.Ordinal) && key.EndsWith(end, StringComparison.Ordinal))
            .OrderByDescending(pattern => (pattern.Parts[0].Length, pattern.Parts[1].Length));
        return fitting.FirstOrDefault() is ([var before, var after], var best)
            ? search.ChooseAsync(best, target => FromTargetAsync(Expand(target, key[before.Length..^after.Length]), from, isExport))
            : Task.FromResult(Outcome.NotApplicable);
    }

    private string Expand(string target, string wildcard) => (long)target.AsSpan().Count('*') * wildcard.Length <= short.MaxValue
        ? target.Replace("*", wildcard, StringComparison.Ordinal)
        : throw new HolepunchException(ModuleErrors.InvalidTarget, $"An import of '{search.Parent}' expands to a specifier longer than any path.");

    private async Task<Outcome> FromTargetAsync(string target, ModuleUrl from, bool isExport)
    {
        if (isExport && !target.StartsWith("./", StringComparison.Ordinal))
            throw new HolepunchException(ModuleErrors.InvalidTarget, $"The export '{target}' of '{from}' must start with './'.");
        if (!_following.Add(Redirect(target)))
            return Outcome.NotApplicable;

        var outcome = await (ModuleUrl.TryParse(target, out var url) ? FromUrlAsync(url, from)
            : Search.IsPath(target) ? search.TryAsync(from.Resolve(target))
            : FromPackageAsync(target, from)).ConfigureAwait(false);
        _following.Remove(target);
        return outcome;
    }

    private async Task<Outcome> FromPathAsync(string path, ModuleUrl from)
    {
        if (!from.HasFolders)
            return Outcome.NotApplicable;
        if (path.Contains("%2f", StringComparison.OrdinalIgnoreCase) || path.Contains("%5c", StringComparison.OrdinalIgnoreCase))
            throw new HolepunchException(ModuleErrors.InvalidSpecifier, $"'{path}', imported from '{search.Parent}', has an escaped slash.");
        if (!Search.NamesFolder(path) && await FirstFileAsync(path, from, ["", .. Extensions.Where(extension => !path.EndsWith(extension, StringComparison.Ordinal))]).ConfigureAwait(false))
            return Outcome.Found;

        var folder = from.Resolve(path is [.., '/' or '\\'] ? path : path + "/");
        var package = await search.Packages.ReadAsync(folder.Resolve("package.json"), search.Token).ConfigureAwait(false);
        if (package?.Exports is not null)
            return await FromExportsAsync(package, ".").ConfigureAwait(false);
        if (package?.Text("main") is { } main && folder.Resolve(main) != folder)
            return await FromPathAsync(Redirect(main), folder).ConfigureAwait(false);

        return await FirstFileAsync("index", folder, Extensions).ConfigureAwait(false) ? Outcome.Found : Outcome.Missing;
    }

    private async Task<bool> FirstFileAsync(string path, ModuleUrl from, IEnumerable<string> extensions)
    {
        foreach (var extension in extensions)
        {
            if (await search.TryAsync(from.Resolve(path + extension)).ConfigureAwait(false) == Outcome.Found)
                return true;
        }

        return false;
    }

    private string Redirect(string target) => ++_redirects <= MaxRedirects
        ? target
        : throw new HolepunchException(ModuleErrors.InvalidPackage, $"An import of '{search.Parent}' is redirected without end, lastly to '{target}'.");
}
