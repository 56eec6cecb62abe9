using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>A <c>package.json</c> that has been read.</summary>
internal sealed record Package(ModuleUrl Url, JsonObject Fields)
{
    private const int MaxNameLength = 255;

    public string? Text(string field) => Fields[field].AsText() is { Length: > 0 } text ? text : null;

    public JsonNode? Exports => Fields["exports"] is JsonObject or JsonArray || Text("exports") is not null ? Fields["exports"] : null;

    /// <summary>Splits <c>@scope/name/lib</c> into <c>@scope/name</c> and <c>./lib</c>.</summary>
    public static (string Name, string Subpath) SplitSpecifier(string specifier, ModuleUrl parent)
    {
        var (names, count) = (specifier.Split('/'), specifier.StartsWith('@') ? 2 : 1);
        var name = string.Join('/', names.Take(count));
        return names.Length < count || name is "" or ['.', ..] or { Length: > MaxNameLength } || name.AsSpan().ContainsAny('\\', '%')
            ? throw new HolepunchException(ModuleErrors.InvalidSpecifier, $"'{specifier}', imported from '{parent}', is not a valid package name.")
            : (name, "." + specifier[name.Length..]);
    }

    public void CheckEngines(IReadOnlyDictionary<string, string> versions)
    {
        foreach (var (engine, range) in Fields["engines"] as JsonObject ?? [])
        {
            if (versions.TryGetValue(engine, out var version) && !(SemanticVersioning.Range.TryParse(range.AsText() ?? "*", out var accepted) && accepted.IsSatisfied(version)))
                throw new HolepunchException(ModuleErrors.UnsupportedEngine, $"'{Url}' needs {engine} {range}, and this is {engine} {version}.");
        }
    }
}
