using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>The import maps of a bundle: objects whose values are targets, or objects of the same kind.</summary>
internal static class ImportMaps
{
    /// <summary>A copy with other targets. Refuses anything that is not such a map.</summary>
    public static JsonObject MapTargets(JsonNode? map, Func<string, string> change) => map is JsonObject entries
        ? new(entries.Select(entry => KeyValuePair.Create<string, JsonNode?>(entry.Key, entry.Value.AsText() is { } target ? change(target) : MapTargets(entry.Value, change))))
        : throw BundleCodec.Damaged("an import map holds something other than strings and objects");

    /// <summary>Records that a chain of keys, a specifier and then conditions, leads to a target.</summary>
    public static void Add(JsonObject map, ReadOnlySpan<string> keys, string target)
    {
        if (keys is [var last])
        {
            map[last] = target;
            // The first matching condition wins, so the one that always matches goes last.
            if (map.TryGetPropertyValue("default", out var fallback) && map.Remove("default"))
                map["default"] = fallback;
            return;
        }

        if (map[keys[0]] is not JsonObject inner)
            map[keys[0]] = inner = map[keys[0]].AsText() is { } earlier ? new() { ["default"] = earlier } : [];
        Add(inner, keys[1..], target);
    }

    /// <summary>A copy without the conditions that make no difference.</summary>
    public static JsonObject Simplify(JsonObject map) => new(map.Select(entry => KeyValuePair.Create<string, JsonNode?>(entry.Key, SimplifyTarget(entry.Value!))));

    private static JsonNode SimplifyTarget(JsonNode target)
    {
        if (target is not JsonObject conditions)
            return target.DeepClone();

        var branches = Simplify(conditions);
        var fallback = branches["default"].AsText();
        var needed = branches.Where(branch => fallback is null || branch.Key == "default" || branch.Value.AsText() != fallback).ToList();
        var first = needed[0].Value!;
        return needed.Count == 1 || (first.AsText() is { } only && needed.TrueForAll(branch => branch.Value.AsText() == only))
            ? first.DeepClone()
            : new JsonObject(needed.Select(branch => KeyValuePair.Create(branch.Key, branch.Value?.DeepClone())));
    }
}
