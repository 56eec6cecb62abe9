using System.CommandLine;

namespace Holepunch.Cli;

internal static class CloneCommand
{
    private static readonly Argument<string> Link = CommonOptions.Link();
    private static readonly Argument<string> Folder = CommonOptions.Folder("Where the files go.");
    private static readonly Option<bool> Live = CommonOptions.Flag("--live", "Keeps following changes, and seeds meanwhile.");
    private static readonly Option<bool> Force = CommonOptions.Flag("--force", "Also overwrites and deletes files that it did not write, or that were edited since.");

    public static Command Create() => CommonOptions.Command(
        "clone", "Downloads a shared folder. Run again, it resumes or updates.", "clone pear://<key> ./copy", [Link, Folder, Live, Force], RunAsync);

    private static async Task<int> RunAsync(Invocation run)
    {
        var (link, folder) = (PearLink.ParseDrive(run.Get(Link)), run.PathOf(Folder));
        if (run.Get(Live) && link.Version is not null)
            throw new UsageException("The link names one version, which never changes. Leave out --live, or the version.");

        await using var node = await run.StartNodeAsync(() => DefaultStores.ForClone(folder));
        using var progress = new ProgressDisplay(run.Output, "Looking for peers and files...", () => node.Swarm.Connections.Count);
        var options = new CloneOptions { Force = run.Get(Force), Timeout = run.Timeout, EncryptionKey = run.EncryptionKey, Progress = progress, OnChange = MirrorReport.Details(run.Output) };
        if (!run.Get(Live))
            return Report(run.Output, progress, link, await node.CloneAsync(link, folder, options, run.Token));

        await foreach (var result in node.FollowAsync(link, folder, options, run.Token))
            Report(run.Output, progress, link, result);
        return ExitCode.Done;
    }

    private static int Report(Output output, ProgressDisplay progress, PearLink link, CloneResult result)
    {
        progress.Rest();
        MirrorReport.ListProblems(output, result.Changes, "Kept");
        if (result.Changes.Failed.Any(entry => entry.Code == DriveErrors.Conflict))
            output.Warn("Move those files away and run this again, or overwrite them with --force.");
        output.Result(
            () => LinkFields.Of(link, result.Version).And(result.Changes).And(("bytesDownloaded", result.BytesDownloaded)),
            $"Version {result.Version.Length}, {MirrorReport.Summary(result.Changes)}; {Amounts.Size(result.BytesDownloaded)} downloaded.");
        return result.Changes.IsComplete ? ExitCode.Done : ExitCode.Failed;
    }
}
