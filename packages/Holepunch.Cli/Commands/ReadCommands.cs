using System.CommandLine;
using System.Text.Json.Nodes;

namespace Holepunch.Cli;

/// <summary>The commands that look into a drive, and fetch only what they show.</summary>
internal static class ReadCommands
{
    private static readonly Argument<string> Link = CommonOptions.Link();
    private static readonly Option<bool> Recursive = CommonOptions.Flag("--recursive", "Lists everything beneath the folder.");

    public static Command Ls() => CommonOptions.Command("ls", "Lists a folder of a drive.", "ls pear://<key>/docs", [Link, Recursive], run => WithDriveAsync(run, ListAsync));

    public static Command Cat() => CommonOptions.Command("cat", "Prints a file of a drive.", "cat pear://<key>/README.md", [Link], run => WithDriveAsync(run, PrintAsync));

    public static Command Info() => CommonOptions.Command("info", "Describes the drive, database or core behind a link.", "info pear://<key>", [Link], DescribeAsync);

    public static DriveEntryException NotFound(string path) => new(path, DriveErrors.EntryNotFound, "The drive has no such file or folder. Check the path.");

    private static Task<int> WithDriveAsync(Invocation run, Func<Invocation, RemoteDrive, Task> read)
    {
        var link = PearLink.ParseDrive(run.Get(Link));
        return run.WithCacheAsync(link, async node =>
        {
            await using var remote = await run.WaitForPeersAsync(node.OpenDriveAsync(link, run.FetchOptions, run.Token));
            await read(run, remote);
        });
    }

    private static async Task ListAsync(Invocation run, RemoteDrive remote)
    {
        var (drive, path, isEmpty) = (remote.Drive, remote.Path, true);
        var items = path != DrivePath.Root && await drive.GetEntryAsync(path, run.Token) is { } single ? new[] { new FolderItem(Path.GetFileName(path), single) }.ToAsyncEnumerable()
            : run.Get(Recursive) ? drive.ListAsync(path, cancellationToken: run.Token).Select(entry => new FolderItem(entry.Path[path.TrimEnd('/').Length..].TrimStart('/'), entry))
            : drive.ReadFolderAsync(path, run.Token);
        await foreach (var (name, entry) in items)
        {
            isEmpty = false;
            if (StandardOutput.IsAbandoned)
                return;

            run.Output.Result(() => ToJson(name, entry?.Path ?? DrivePath.Join(path, name), entry), entry is null ? "-" : $"{entry.Length}", entry is null ? $"{name}/" : entry.LinkTarget is { } target ? $"{name} -> {target}" : name);
        }

        if (isEmpty && path != DrivePath.Root)
            throw NotFound(path);
    }

    private static JsonObject ToJson(string name, string path, DriveEntry? entry) => new()
    {
        ["name"] = name,
        ["path"] = path,
        ["kind"] = entry is null ? "folder" : entry.LinkTarget is null ? "file" : "symlink",
        ["bytes"] = entry?.Length,
        ["executable"] = entry?.IsExecutable,
        ["target"] = entry?.LinkTarget,
        ["modified"] = entry?.ModifiedAt,
    };

    private static async Task PrintAsync(Invocation run, RemoteDrive remote)
    {
        if (remote.Path == DrivePath.Root)
            throw new UsageException("The link names no file. Add its path, as in pear://<key>/README.md.");

        var file = await remote.Drive.ResolveAsync(remote.Path, run.Token)
            ?? throw new DriveEntryException(remote.Path, DriveErrors.EntryNotFound, "The drive has no such file. 'holepunch ls' shows what it has.");
        await using var content = await remote.Drive.OpenReadAsync(file, run.Token);
        await StandardOutput.CopyAsync(content, run.Token);
    }

    private static Task<int> DescribeAsync(Invocation run)
    {
        var link = PearLink.ParseDrive(run.Get(Link));
        return run.WithCacheAsync(link, async node =>
        {
            await using var remote = await run.WaitForPeersAsync(node.OpenCoreAsync(link, run.FetchOptions, run.Token));
            var core = remote.Core;
            var facts = LinkFields.Of(new(core.Key), link.Version ?? new(core.Fork, core.Length)).And(
                ("latestVersion", core.Length), ("kind", "core"), ("discoveryKey", core.DiscoveryKey.ToString()), ("bytes", core.ByteLength), ("peers", core.Peers.Count));
            await AddStructureAsync(facts, node, core, run);
            if (run.Output.IsJson)
                run.Output.Result(() => facts);
            foreach (var (name, value) in run.Output.IsJson ? [] : facts)
                run.Output.Fields(name, $"{value}");
        });
    }

    private static async Task AddStructureAsync(JsonObject facts, HolepunchNode node, Hypercore core, Invocation run)
    {
        try
        {
            await using var drive = await Hyperdrive.OpenAsync(node.Store, core.Key, new() { EncryptionKey = run.EncryptionKey, ReadOptions = new() { Timeout = run.Timeout } }, run.Token);
            var content = (await drive.GetBlobsAsync(run.Token)).Core;
            var isDrive = await drive.ReadFolderAsync(cancellationToken: run.Token).AnyAsync(run.Token);
            facts["kind"] = isDrive ? "drive" : "database";
            if (!isDrive)
                return;

            await content.UpdateAsync(run.Token);
            (facts["contentKey"], facts["contentBytes"]) = (content.Key.ToString(), content.ByteLength);
        }
        catch (HolepunchException error) when (error.Code == DriveErrors.NotADrive)
        {
            // It stays a plain core, which is also how anything encrypted looks without its key.
        }
    }
}
