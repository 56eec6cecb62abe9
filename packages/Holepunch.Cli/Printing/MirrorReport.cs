using System.Text.Json.Nodes;

namespace Holepunch.Cli;

/// <summary>Words and JSON for what a mirror did.</summary>
internal static class MirrorReport
{
    private const int MaxListedSkips = 10;

    public static string Summary(MirrorResult result) =>
        $"{Amounts.Count(result.Files, "file")}, {Amounts.Size(result.Bytes)}: {result.Added:N0} added, {result.Changed:N0} changed, {result.Removed:N0} removed"
        + (result.IsComplete ? "" : $", {result.Failed.Count:N0} failed");

    public static string Line(MirrorChange change) => $"{change.Kind switch { MirrorChangeKind.Added => '+', MirrorChangeKind.Removed => '-', _ => '~' }} {change.Path}";

    public static Action<MirrorChange>? Details(Output output) => !output.IsVerbose ? null : change =>
    {
        if (change.Kind != MirrorChangeKind.Unchanged)
            output.Detail(Line(change));
    };

    /// <summary>Names every failure, and some or with <c>--verbose</c> all of what was passed over.</summary>
    public static void ListProblems(Output output, MirrorResult result, string skipped)
    {
        var listed = output.IsVerbose ? result.Skipped.Count : MaxListedSkips;
        foreach (var entry in result.Skipped.Take(listed))
            output.Say($"{skipped} {entry}");
        if (result.Skipped.Count > listed)
            output.Say($"{skipped} {result.Skipped.Count - listed:N0} more; --verbose lists them.");
        foreach (var entry in result.Failed)
            output.Warn($"Failed {entry}");
    }

    public static JsonObject And(this JsonObject fields, MirrorResult result) => fields.And(
        ("files", result.Files),
        ("bytes", result.Bytes),
        ("added", result.Added),
        ("changed", result.Changed),
        ("removed", result.Removed),
        ("unchanged", result.Unchanged),
        ("skipped", ToJson(result.Skipped)),
        ("failed", ToJson(result.Failed)));

    private static JsonArray ToJson(IEnumerable<SkippedEntry> entries) =>
        new([.. entries.Select(entry => new JsonObject { ["path"] = entry.Path, ["code"] = entry.Code, ["reason"] = entry.Reason })]);
}
