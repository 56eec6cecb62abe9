using Holepunch;

namespace Guides;

/// <summary>A drive with versions, read in part by a peer, and mirrored to and from folders.</summary>
internal static class Files
{
    public static async Task RunAsync(DhtTestnet testnet)
    {
        await using var author = await HolepunchNode.StartAsync("./author", NodeOptions.For(testnet.Bootstrap));
        await using var visitor = await HolepunchNode.StartAsync("./visitor", NodeOptions.For(testnet.Bootstrap));
        var store = author.Store;

        #region Write
        await using var drive = await Hyperdrive.OpenAsync(store.Namespace("site"));
        await drive.PutAsync("/drafts/hello.txt", "Hello", ValueEncoding.Utf8);
        var draft = drive.Version;
        await drive.RenameAsync("/drafts", "/posts"); // one update, no content copied

        await using var earlier = drive.Checkout(draft);
        string? text = await earlier.GetAsync("/drafts/hello.txt", ValueEncoding.Utf8);
        #endregion
        Console.WriteLine($"The draft said {text}");

        #region Stream
        await using (var film = await drive.OpenWriteAsync("/film.bin"))
        {
            await film.WriteAsync(new byte[4_000_000]);
            await film.CommitAsync(); // without this, disposing discards the file
        }
        #endregion

        await author.Swarm.Join(drive.DiscoveryKey).FlushedAsync();

        #region Read
        await using var remote = await visitor.OpenDriveAsync(new PearLink(drive.Key));
        await foreach (var entry in remote.Drive.ListAsync("/"))
            Console.WriteLine($"{DrivePath.Printable(entry.Path)}: {entry.Length} bytes");

        await using var video = await remote.Drive.OpenReadAsync("/film.bin");
        video.Position = 3_000_000;
        await video.ReadExactlyAsync(new byte[1000]); // fetches only this part
        #endregion
        Console.WriteLine($"Has the whole film: {await remote.Drive.HasAsync("/film.bin")}");

        await MirrorAsync(drive);
    }

    private static async Task MirrorAsync(Hyperdrive drive)
    {
        #region Mirror
        MirrorResult result = await drive.MirrorAsync(new Localdrive("./copy"), new()
        {
            Prefix = "/posts",
            Journal = drive.JournalFor("./copy"), // spares files that the mirror did not write
        });

        foreach (var entry in result.Failed)
            Console.Error.WriteLine(entry); // the path and the reason, safe to print
        #endregion
        Console.WriteLine($"Mirrored {result.Added} file: {await File.ReadAllTextAsync("./copy/posts/hello.txt")}");

        #region Import
        var folder = new Localdrive("./site");
        await folder.PutAsync("/index.html", "<h1>Hello</h1>", ValueEncoding.Utf8);
        MirrorResult imported = await folder.MirrorAsync(drive, new() { Atomic = true });
        #endregion
        Console.WriteLine($"Imported {imported.Added}, pruned {imported.Removed}");
    }
}
