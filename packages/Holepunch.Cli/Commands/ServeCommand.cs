using System.CommandLine;

namespace Holepunch.Cli;

/// <summary>Names no type of ASP.NET Core, so that other commands never load it.</summary>
internal static class ServeCommand
{
    private const string DefaultUrl = "http://127.0.0.1:8080";

    private static readonly Argument<string> Link = CommonOptions.Link();
    private static readonly Option<string> Urls = CommonOptions.Text("--urls", "URL[;...]", $"Where to listen; by default {DefaultUrl}. Port 0 is any free one.");

    public static Command Create() => CommonOptions.Command(
        "serve", "Serves a drive over HTTP, fetching only what is asked for.", "serve pear://<key> --urls http://127.0.0.1:3000", [Link, Urls], RunAsync);

    private static Task<int> RunAsync(Invocation run)
    {
        var (link, urls) = (PearLink.ParseDrive(run.Get(Link)), ListenUrl.ParseList(run.Get(Urls) ?? DefaultUrl));
        return run.WithCacheAsync(link, async node =>
        {
            await using var remote = await run.WaitForPeersAsync(node.OpenDriveAsync(link, run.FetchOptions, run.Token));
            if (remote.Path != DrivePath.Root && !await remote.Drive.ExistsAsync(remote.Path, run.Token) && !await remote.Drive.ReadFolderAsync(remote.Path, run.Token).AnyAsync(run.Token))
                throw ReadCommands.NotFound(remote.Path);

            await WebServer.RunAsync(run, remote, urls);
        });
    }
}
