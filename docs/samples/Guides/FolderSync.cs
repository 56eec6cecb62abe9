using Holepunch;

namespace Guides;

/// <summary>One node shares a folder and watches it, while another keeps a copy up to date.</summary>
internal static class FolderSync
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        Directory.CreateDirectory("./notes");
        await File.WriteAllTextAsync("./notes/monday.txt", "rain");
        await File.WriteAllTextAsync("./notes/monday.bak", "not for sharing");
        await File.WriteAllTextAsync("./tuesday.txt", "sun");
        var options = NodeOptions.For(testnet.Bootstrap);

        #region Share
        await using var laptop = await HolepunchNode.StartAsync("./laptop", options);
        await using var share = await laptop.ShareAsync("./notes", new() { Ignore = ["*.bak"] });
        string link = share.Link.ToString();
        #endregion

        using var stop = new CancellationTokenSource();
        var watching = WatchAsync(share, stop.Token);

        #region Follow
        await using var desktop = await HolepunchNode.StartAsync("./desktop", options);
        await foreach (var clone in desktop.FollowAsync(PearLink.ParseDrive(link), "./copy"))
        {
            Console.WriteLine($"{clone.Changes.Added} added, {clone.Changes.Files} in all");
            if (File.Exists("./copy/tuesday.txt"))
                break;

            File.Move("./tuesday.txt", "./notes/tuesday.txt"); // meanwhile, on the laptop
        }
        #endregion

        Console.WriteLine($"Tuesday: {await File.ReadAllTextAsync("./copy/tuesday.txt")}");
        await stop.CancelAsync();
        await watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static async Task WatchAsync(FolderShare share, CancellationToken stop)
    {
        #region Watch
        await foreach (var import in share.WatchAsync(stop))
        {
            foreach (var entry in import.Failed)
                Console.Error.WriteLine(entry);
        }
        #endregion
    }
}
