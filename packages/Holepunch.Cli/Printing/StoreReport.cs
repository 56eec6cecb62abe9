using System.Text.Json;
using System.Text.Json.Nodes;

namespace Holepunch.Cli;

/// <summary>Words and JSON for what a store holds, and for its damage.</summary>
internal static class StoreReport
{
    private const int MaxListedPaths = 20;

    public static void Print(Output output, StoredItem item, string store)
    {
        var (link, kind) = (new PearLink(item.Key).ToString(), item.ContentKey is null ? "core" : "drive");
        output.Result(
            () => LinkFields.Of(new(item.Key), item.Version).And(("kind", kind), ("writable", item.IsWritable), ("bytes", item.Bytes), ("folder", item.Folder), ("store", store)),
            link, kind, item.IsWritable ? "own" : "copy", Amounts.Size(item.Bytes), item.Folder ?? "-", store);
    }

    public static void Print(Output output, StoreDamage found, string store)
    {
        var (kind, start, end) = found.Damage;
        var blocks = end - start == 1 ? $"block {start}" : $"blocks {start} to {end - 1}";
        var what = kind switch
        {
            DamageKind.Blocks => $"Damaged: {blocks}",
            DamageKind.RebuiltTree => $"Damaged and mended: the tree above {blocks}",
            DamageKind.LostTree => $"Damaged: the tree above {blocks}",
            _ => "Damaged: the head",
        };
        var core = found.Key is { } key ? $"core {key}" : $"the core with discovery key {found.DiscoveryKey}";
        var role = found.Drive is not { } drive ? "" : $", the {(drive == found.Key ? "list of files" : "content")} of {new PearLink(drive)}";
        var more = found.Paths.Count > MaxListedPaths && !output.IsVerbose ? $" and {found.Paths.Count - MaxListedPaths:N0} more" : "";
        var files = found.Paths.Count == 0 ? "" : $": {string.Join(", ", more == "" ? found.Paths : found.Paths.Take(MaxListedPaths))}{more}";
        output.Result(
            () => new()
            {
                ["damage"] = JsonNamingPolicy.CamelCase.ConvertName(kind.ToString()),
                ["coreKey"] = found.Key?.ToString(),
                ["discoveryKey"] = found.DiscoveryKey.ToString(),
                ["start"] = start,
                ["end"] = end,
                ["link"] = (found.Drive ?? found.Key) is { } owner ? new PearLink(owner).ToString() : null,
                ["paths"] = new JsonArray([.. found.Paths.Select(path => (JsonNode)path)]),
                ["store"] = store,
            },
            $"{what} of {core}{role}, in {store}{files}");
    }

    public static string Advice(DamageKind kind) => kind switch
    {
        DamageKind.Blocks or DamageKind.LostTree =>
            "Nothing damaged is served. 'seed' fetches it again from peers, as does any command that reads it. In a folder of your own, 'share' imports those files again, and 'gc' then drops the damage.",
        DamageKind.RebuiltTree => "What was mended needs nothing more, but the disk may be failing.",
        _ => "Where the head is damaged, restore the store from a backup, or 'purge' the link and clone it again.",
    };
}
