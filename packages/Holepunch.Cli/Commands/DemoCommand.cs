using System.CommandLine;
using System.Diagnostics;

namespace Holepunch.Cli;

internal static class DemoCommand
{
    private static readonly Argument<string> Folder = CommonOptions.Folder("The folder to share and clone.");
    private static readonly Option<string> Out = CommonOptions.Text("--out", "DIR", "Keeps the copy here.");

    public static Command Create() => CommonOptions.Command(
        "demo", "Shares and clones a folder between two peers on a private loopback DHT, and compares every byte.", "demo docs", [Folder, Out], RunAsync);

    private static async Task<int> RunAsync(Invocation run)
    {
        var folder = ShareCommand.RequireFolder(run.PathOf(Folder));
        var scratch = Directory.CreateTempSubdirectory("holepunch-demo-");
        try
        {
            return await ShareAndCloneAsync(run, folder, run.Get(Out) is { Length: > 0 } copy ? copy : Path.Combine(scratch.FullName, "copy"), scratch.FullName);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static async Task<int> ShareAndCloneAsync(Invocation run, string folder, string copy, string scratch)
    {
        var output = run.Output;
        await using var testnet = await DhtTestnet.StartAsync(cancellationToken: run.Token);
        var options = NodeOptions.For(testnet.Bootstrap) with { LoggerFactory = run.LoggerFactory };
        await using var sharer = await HolepunchNode.StartAsync(Path.Combine(scratch, "sharer"), options, run.Token);
        await using var cloner = await HolepunchNode.StartAsync(Path.Combine(scratch, "cloner"), options, run.Token);
        output.Say($"Started a private DHT on {testnet.Bootstrap[0]}, and two peers.");

        using var progress = new ProgressDisplay(output, "Reading the folder...");
        var clock = Stopwatch.StartNew();
        await using var share = await sharer.ShareAsync(folder, new() { EncryptionKey = run.EncryptionKey, Progress = progress }, run.Token);
        var shareSeconds = clock.Elapsed.TotalSeconds;
        progress.Rest();
        MirrorReport.ListProblems(output, share.Imported, "Left out");
        output.Say($"Shared in {Amounts.Duration(shareSeconds)} as {share.Link}");

        clock.Restart();
        var clone = await cloner.CloneAsync(share.Link, copy, new() { Timeout = run.Timeout, EncryptionKey = run.EncryptionKey, Progress = progress }, run.Token);
        var cloneSeconds = clock.Elapsed.TotalSeconds;
        progress.Rest();
        MirrorReport.ListProblems(output, clone.Changes, "Kept");
        output.Say($"Cloned in {Amounts.Duration(cloneSeconds)}, with {Amounts.Size(clone.BytesDownloaded)} over the encrypted connection.");

        var differing = await share.Drive.ListAsync(cancellationToken: run.Token).Where(entry => !IsSame(Path.Join(folder, entry.Path), Path.Join(copy, entry.Path))).ToListAsync(run.Token);
        differing.ForEach(entry => output.Warn($"Differs: {entry.Path}"));
        var isIdentical = differing.Count == 0 && share.Imported.IsComplete && clone.Changes.IsComplete;
        output.Result(
            () => LinkFields.Of(share.Link, clone.Version).And(clone.Changes)
                .And(("bytesDownloaded", clone.BytesDownloaded), ("identical", isIdentical), ("shareSeconds", shareSeconds), ("cloneSeconds", cloneSeconds)),
            $"Compared {Amounts.Count(clone.Changes.Files, "file")}, {Amounts.Size(clone.Changes.Bytes)}: the copy is {(isIdentical ? "identical" : "not identical")}.");
        return isIdentical ? ExitCode.Done : ExitCode.Failed;
    }

    // Reads the disk directly, so that the check shares no code with what it checks.
    private static bool IsSame(string originalPath, string copyPath)
    {
        var (original, copy) = (new FileInfo(originalPath), new FileInfo(copyPath));
        if (original.LinkTarget is not null || copy.LinkTarget is not null)
            return original.LinkTarget == copy.LinkTarget;
        if (!original.Exists || !copy.Exists || original.Length != copy.Length || (!OperatingSystem.IsWindows() && ((original.UnixFileMode ^ copy.UnixFileMode) & UnixFileMode.UserExecute) != 0))
            return false;

        using var left = original.OpenRead();
        using var right = copy.OpenRead();
        var size = (int)Math.Min(original.Length, 64 * 1024);
        var (leftBytes, rightBytes) = (new byte[size], new byte[size]);
        for (int read; (read = left.ReadAtLeast(leftBytes, size, throwOnEndOfStream: false)) > 0;)
        {
            if (right.ReadAtLeast(rightBytes, size, throwOnEndOfStream: false) != read || !leftBytes.AsSpan(0, read).SequenceEqual(rightBytes.AsSpan(0, read)))
                return false;
        }

        return true;
    }
}
