using System.CommandLine;
using System.Text.Json.Nodes;

namespace Holepunch.Cli;

internal static class ShareCommand
{
    private static readonly Argument<string> Folder = CommonOptions.Folder("The folder to share.");
    private static readonly Option<bool> Watch = CommonOptions.Flag("--watch", "Keeps importing changes.");
    private static readonly Option<bool> DryRun = CommonOptions.Flag("--dry-run", "Lists what would be imported, and shares nothing.");
    private static readonly Option<bool> CatchUp = CommonOptions.Flag("--catch-up", "After restoring the store from a backup: first takes on the latest version from a peer.");
    private static readonly Option<string[]> Ignore = new("--ignore") { HelpName = "PATTERN", Description = "Leaves out what matches, as in .gitignore. May be repeated." };

    public static Command Create() => CommonOptions.Command(
        "share", "Imports what changed in a folder, prints its link, and seeds until stopped.", "share ./photos --ignore '*.tmp'", [Folder, Watch, Ignore, DryRun, CatchUp], RunAsync);

    /// <summary>Fails before a store is made or the network is joined.</summary>
    public static string RequireFolder(string path) => Directory.Exists(path)
        ? path
        : throw new HolepunchException(DriveErrors.DriveNotFound, File.Exists(path) ? $"{path} is a file. Share the folder that holds it." : $"There is no folder {path}. Check the path.");

    private static async Task<int> RunAsync(Invocation run)
    {
        var (folder, output) = (RequireFolder(run.PathOf(Folder)), run.Output);
        var options = Invocation.Checked("--ignore", () => new ShareOptions { Ignore = run.Get(Ignore) ?? [], EncryptionKey = run.EncryptionKey, OnChange = MirrorReport.Details(output) });
        if (run.Get(DryRun))
            return await PreviewAsync(run, folder, options);

        await using var node = await run.StartNodeAsync(() => DefaultStores.ForShare(folder));
        using var progress = new ProgressDisplay(output, "Reading the folder...");
        await using var share = await node.ShareAsync(folder, options with { Progress = progress, CatchUpWithin = run.Get(CatchUp) ? run.Timeout : null }, run.Token);
        progress.Rest();
        output.Result(() => ToJson(share, share.Imported), share.Link.ToString());
        MirrorReport.ListProblems(output, share.Imported, "Left out");
        output.Say($"Sharing {MirrorReport.Summary(share.Imported)}. Stop with Ctrl+C.");
        if (!run.Get(Watch))
            return await run.RunUntilStoppedAsync();

        await foreach (var result in share.WatchAsync(run.Token))
        {
            progress.Rest();
            MirrorReport.ListProblems(output, result with { Skipped = [] }, "Left out");
            if (output.IsJson)
                output.Result(() => ToJson(share, result));
            output.Say($"Version {share.Drive.Version}: {result.Added:N0} added, {result.Changed:N0} changed, {result.Removed:N0} removed.");
        }

        return ExitCode.Done;
    }

    private static JsonObject ToJson(FolderShare share, MirrorResult result) => LinkFields.Of(share.Link, new(share.Drive.Core.Fork, share.Drive.Version)).And(result);

    private static async Task<int> PreviewAsync(Invocation run, string folder, ShareOptions options)
    {
        var output = run.Output;
        await using var node = await run.StartNodeAsync(() => DefaultStores.ForShare(folder), new() { Dht = new() { Bootstrap = [] } });
        var result = await node.PreviewShareAsync(folder, options with { OnChange = Print }, run.Token);
        MirrorReport.ListProblems(output, result, "Left out");
        if (output.IsJson)
            output.Result(() => new JsonObject().And(result));
        output.Say($"Would share {MirrorReport.Summary(result)}.");
        return result.IsComplete ? ExitCode.Done : ExitCode.Failed;

        void Print(MirrorChange change)
        {
            if (change.Kind != MirrorChangeKind.Unchanged)
                output.Result(() => new() { ["change"] = change.Kind.ToString().ToLowerInvariant(), ["path"] = change.Path, ["bytes"] = change.BytesAdded }, MirrorReport.Line(change));
        }
    }
}
