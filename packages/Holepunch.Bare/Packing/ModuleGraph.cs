using System.Text;
using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>Gathers all that an entry needs into a bundle keyed by URL. Files are read side by side, and recorded by one caller in a fixed order.</summary>
internal sealed class ModuleGraph(int concurrency, CancellationToken token)
{
    private readonly Bundle _bundle = new();
    private readonly HashSet<ModuleUrl> _seen = [];
    private readonly Dictionary<ModuleUrl, Package> _packages = [];

    /// <summary>A file to take in. Only a module is searched for imports.</summary>
    private sealed record Need(ModuleUrl Url, ModuleResolver Resolver, ImportKind Kind, ModuleType? Type = null);

    private sealed record Visit(ReadOnlyMemory<byte> Content, Package? Package, JsonObject Imports, List<Need> Needs);

    public async Task<Bundle> CollectAsync(ModuleResolver resolver, ModuleUrl entry)
    {
        _bundle.Main = entry.ToString();
        List<Need> modules = [new(entry, resolver, ImportKind.Require)], assets = [];
        // Assets wait for the modules, so that a file that is both has its imports resolved.
        while ((modules.Count > 0 ? modules : assets) is { Count: > 0 } waiting)
        {
            var round = waiting.Where(need => !Search.IsExternal(need.Url) && _seen.Add(need.Url)).ToList();
            waiting.Clear();
            foreach (var (need, visit) in round.Zip(await VisitAllAsync(round).ConfigureAwait(false)))
            {
                Record(need.Url, visit.Content, ImportMaps.Simplify(visit.Imports));
                if (visit.Package is { } package && _packages.TryAdd(package.Url, package))
                    visit.Needs.AddRange((await PackageAssets.ListAsync(package, resolver.Source, token).ConfigureAwait(false)).Select(url => new Need(url, resolver, ImportKind.Asset)));
                foreach (var next in visit.Needs)
                {
                    (next.Kind == ImportKind.Asset ? assets : modules).Add(next);
                    (next.Kind switch { ImportKind.Addon => _bundle.Addons, ImportKind.Asset => _bundle.Assets, _ => null })?.Add(next.Url.ToString());
                }
            }
        }

        foreach (var url in _packages.Keys.Except(_seen))
            Record(url, WithoutMark(await resolver.ReadAsync(url, token).ConfigureAwait(false)), []);
        return _bundle;
    }

    // Bare cannot parse JSON that starts with a byte-order mark, nor any source in UTF-16.
    private static ReadOnlyMemory<byte> WithoutMark(ReadOnlyMemory<byte> text) => JsonText.HasByteOrderMark(text.Span) ? Encoding.UTF8.GetBytes(JsonText.Decode(text)) : text;

    private void Record(ModuleUrl url, ReadOnlyMemory<byte> content, JsonObject imports)
    {
        _bundle.Files[url.ToString()] = new(content);
        _bundle.Resolutions[url.ToString()] = imports;
    }

    private async Task<Visit[]> VisitAllAsync(List<Need> needs)
    {
        var visits = new Visit[needs.Count];
        var limits = new ParallelOptions { MaxDegreeOfParallelism = concurrency, CancellationToken = token };
        await Parallel.ForAsync(0, needs.Count, limits, async (i, _) => visits[i] = await VisitAsync(needs[i]).ConfigureAwait(false)).ConfigureAwait(false);
        return visits;
    }

    private async Task<Visit> VisitAsync(Need need)
    {
        var (url, resolver) = (need.Url, need.Resolver);
        var content = await resolver.ReadAsync(url, token).ConfigureAwait(false);
        var type = need.Type ?? await resolver.TypeOfAsync(url, need.Kind, token).ConfigureAwait(false);
        var isModule = need.Kind is ImportKind.Require or ImportKind.Import;
        var isCode = isModule && type is ModuleType.Script or ModuleType.Module;
        if ((isModule && type == ModuleType.Json) || (isCode && url.Extension is ".js" or ".cjs" or ".mjs" && content.Span is not [0xEF, ..]))
            content = WithoutMark(content);

        var visit = new Visit(content, await resolver.Packages.ScopeOfAsync(url, token).ConfigureAwait(false), [], []);
        if (visit.Package is not null)
            visit.Imports["#package"] = visit.Package.Url.ToString();

        if (isCode)
        {
            foreach (var import in ImportsOf(content, url, type).Distinct())
                await FollowAsync(import, need, visit).ConfigureAwait(false);
        }
        else if (need.Kind != ImportKind.Asset && url.Extension is ".bare" or ".node")
        {
            // The libraries that an addon links to lie in a folder of its name.
            await foreach (var library in resolver.Source.ListAsync(url.Resolve(url.EncodedPath[..^url.Extension.Length] + "/"), token).ConfigureAwait(false))
                visit.Needs.Add(new(library, resolver, ImportKind.Addon));
        }

        return visit;
    }

    private static List<Import> ImportsOf(ReadOnlyMemory<byte> content, ModuleUrl url, ModuleType type)
    {
        try
        {
            return ImportScanner.Scan(JsonText.Decode(content), url, type);
        }
        catch (HolepunchException) when (url.Extension is not ("" or ".js" or ".cjs" or ".mjs" or ".ts" or ".cts" or ".mts"))
        {
            // require.resolve also brings in pages, styles and other files that are never run.
            return [];
        }
    }

    private async Task FollowAsync(Import import, Need importer, Visit visit)
    {
        var resolver = importer.Resolver;
        if (import.ImportMap is { } specifier)
        {
            var map = await resolver.ResolveAsync(specifier, importer.Url, import.Kind, token).ConfigureAwait(false);
            ImportMaps.Add(visit.Imports, [specifier, "default"], map.ToString());
            visit.Needs.Add(new(map, resolver, import.Kind));
            resolver = await resolver.WithImportsAsync(map, token).ConfigureAwait(false);
        }

        foreach (var match in await importer.Resolver.MatchAsync(import.Specifier, importer.Url, import.Kind, token).ConfigureAwait(false))
        {
            ImportMaps.Add(visit.Imports, [import.Specifier, .. match.Conditions], match.Url.ToString());
            if (import.Kind != ImportKind.Asset)
                visit.Needs.Add(new(match.Url, resolver, import.Kind, Enum.TryParse<ModuleType>(import.Type, ignoreCase: true, out var asked) ? asked : null));
            else if (!Search.IsExternal(match.Url))
                visit.Needs.AddRange(await resolver.Source.ListAsync(match.Url, token).Select(url => new Need(url, resolver, ImportKind.Asset)).ToListAsync(token).ConfigureAwait(false));
        }
    }
}
