using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>Where a specifier leads, and the conditions that chose it.</summary>
internal sealed record Match(ModuleUrl Url, string[] Conditions);

/// <summary>What came of applying one rule. A rule that applies ends the search, even if its file is missing.</summary>
internal enum Outcome
{
    NotApplicable,
    Missing,
    Found,
}

/// <summary>The state of resolving one specifier for one host.</summary>
internal sealed class Search(ModuleResolver resolver, ModuleUrl parent, ImportKind kind, string host, CancellationToken token)
{
    private readonly List<string> _chosen = [NameOf(kind)];

    public ResolveOptions Options => resolver.Options;

    public PackageIndex Packages => resolver.Packages;

    public ModuleUrl Parent => parent;

    public ImportKind Kind => kind;

    public string Host => host;

    public CancellationToken Token => token;

    public List<Match> Matches { get; } = [];

    public List<ModuleUrl> Tried { get; } = [];

    public static string NameOf(ImportKind kind) => kind.ToString().ToLowerInvariant();

    public static bool IsPath(string specifier) => specifier is "." or ".." or ['/' or '\\', ..] or ['.', '/' or '\\', ..] or ['.', '.', '/' or '\\', ..] or [_, ':', '/' or '\\', ..];

    public static bool NamesFolder(string path) => path is "." or ".." or [.., '/' or '\\'];

    /// <summary>Whether a URL stands for something that is no file of the source.</summary>
    public static bool IsExternal(ModuleUrl url) => url.Scheme is "builtin" or "linked" or "deferred";

    public async Task<Outcome> TryAsync(ModuleUrl url, params string[] conditions)
    {
        var exists = IsExternal(url) || url.Scheme == "data" || (kind == ImportKind.Asset
            ? await resolver.Source.ListAsync(url, token).AnyAsync(token).ConfigureAwait(false)
            : await resolver.Source.ExistsAsync(url, token).ConfigureAwait(false));
        if (exists)
            Matches.Add(new(IsExternal(url) ? url : resolver.Source.MapUrl(url), [.. _chosen, .. conditions]));
        else
            Tried.Add(url);
        return exists ? Outcome.Found : Outcome.Missing;
    }

    /// <summary>Follows a target through its lists of fallbacks and objects of conditions to its strings.</summary>
    public async Task<Outcome> ChooseAsync(JsonNode? target, Func<string, Task<Outcome>> follow)
    {
        var outcome = Outcome.NotApplicable;
        if (target is JsonArray fallbacks)
        {
            foreach (var fallback in fallbacks)
            {
                if (await ChooseAsync(fallback, follow).ConfigureAwait(false) is var next && next > outcome && (outcome = next) == Outcome.Found)
                    break;
            }
        }
        else if (target is JsonObject branches && branches.FirstOrDefault(branch => Holds(branch.Key)) is { Key: { } condition, Value: var chosen })
        {
            _chosen.Add(condition);
            outcome = await ChooseAsync(chosen, follow).ConfigureAwait(false);
            _chosen.RemoveAt(_chosen.Count - 1);
        }
        else if (target.AsText() is { } text)
        {
            outcome = await follow(text).ConfigureAwait(false);
        }

        return outcome;
    }

    public Task<Outcome> TryBuiltinAsync(string name, string? version) => ChooseAsync(Options.Builtins, builtin =>
    {
        var at = builtin.LastIndexOf('@');
        var (listedName, listedVersion) = at > 0 ? (builtin[..at], builtin[(at + 1)..]) : (builtin, version);
        return listedName != name || listedVersion != (version ?? listedVersion)
            ? Task.FromResult(Outcome.NotApplicable)
            : TryAsync(ModuleUrl.Parse(listedVersion is null ? $"builtin:{name}" : $"builtin:{name}@{listedVersion}"));
    });

    private bool Holds(string condition) => condition is "default" or "bare" or "node" || condition == _chosen[0] || host.Split('-').Contains(condition) || Options.Conditions.Contains(condition);
}
