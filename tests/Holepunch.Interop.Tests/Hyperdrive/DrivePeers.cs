using Holepunch.Storage;

namespace Holepunch.Interop.Tests;

/// <summary>A store of ours, a JavaScript one with drives.js on it, and a folder for files.</summary>
internal sealed class DrivePeers : IAsyncDisposable
{
    private SecretStream _stream;

    public JsPeer Js { get; private set; }

    public Corestore Store { get; private set; }

    public TempFolder Folder { get; } = new();

    /// <summary>Twins have the same primary key, and start unconnected.</summary>
    public static async Task<DrivePeers> StartAsync(int generation = 7, bool areTwins = false)
    {
        var (peers, primaryKey) = (new DrivePeers { Js = await JsPeer.StartAsync("drives.js") }, Seed.Random());
        await peers.Js.CallAsync("open", new { generation, folder = peers.Folder["js-store"], primaryKey = primaryKey.Span.ToArray() });
        peers.Store = await Corestore.OpenAsync(new MemoryStorage(), new() { PrimaryKey = areTwins ? primaryKey : null });
        if (!areTwins)
            await peers.ConnectAsync();
        return peers;
    }

    public async Task ConnectAsync()
    {
        _stream = await SecretStream.AcceptAsync(await LoopbackTcp.AcceptAsync(port => Js.CallAsync("connect", new { port })));
        Store.Replicate(_stream);
    }

    /// <summary>Opens JavaScript's own drive there, and returns its keys.</summary>
    public async Task<(CoreKey Key, CoreKey ContentKey)> CreateDriveAsync(string name = "site", Seed encryptionKey = null)
    {
        var keys = await Js.CallAsync("openDrive", new { @namespace = name, encryptionKey = encryptionKey?.Span.ToArray() });
        return (new(keys.GetProperty("key").GetBytesFromBase64()), new(keys.GetProperty("contentKey").GetBytesFromBase64()));
    }

    public Task LoadAsync(Hyperdrive drive, Seed encryptionKey = null) =>
        Js.CallAsync("openDrive", new { key = drive.Key.Span.ToArray(), version = drive.Version, encryptionKey = encryptionKey?.Span.ToArray() });

    /// <summary>Waits until JavaScript knows the present state of one of our drives.</summary>
    public async Task CatchUpAsync(Hyperdrive drive)
    {
        var content = (await drive.GetBlobsAsync()).Core;
        await Js.CallAsync("reachDrive", new { version = drive.Version, fork = drive.Core.Fork, blobsLength = content.Length, blobsFork = content.Fork });
    }

    public Task<long> ImportAsync(string folder, bool dedup = false) => Js.CallAsync<long>("mirror", new { folder = Folder[folder], isImport = true, dedup });

    public Task ExportAsync(string folder) => Js.CallAsync("mirror", new { folder = Folder[folder], isImport = false });

    public async ValueTask DisposeAsync()
    {
        await Js.DisposeAsync();
        if (_stream is not null)
            await _stream.DisposeAsync();
        await Store.DisposeAsync();
        Folder.Dispose();
    }
}
