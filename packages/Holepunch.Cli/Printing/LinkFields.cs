using System.Text.Json.Nodes;

namespace Holepunch.Cli;

/// <summary>How every JSON result names a version of a drive or core.</summary>
internal static class LinkFields
{
    public static JsonObject Of(PearLink link, DriveVersion version) => new()
    {
        ["link"] = (link with { Version = null }).ToString(),
        ["pinnedLink"] = (link with { Version = version }).ToString(),
        ["fork"] = version.Fork,
        ["version"] = version.Length,
    };

    /// <summary>Adds fields, in their order.</summary>
    public static JsonObject And(this JsonObject fields, params (string Name, JsonNode? Value)[] more)
    {
        foreach (var (name, value) in more)
            fields.Add(name, value);
        return fields;
    }
}
