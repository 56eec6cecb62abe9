namespace Holepunch.Interop.Tests;

/// <summary>Our Corestore and a JavaScript one, each on disk.</summary>
internal sealed class CorePeers : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private SecretStream _stream;

    public Corestore Store { get; private set; }

    public JsPeer Js { get; private set; }

    public static async Task<CorePeers> StartAsync(int generation, Seed primaryKey = null, bool connect = true)
    {
        var js = await JsPeer.StartAsync("cores.js");
        var peers = new CorePeers { Js = js };
        peers.Store = await Corestore.OpenAsync(peers._folder["ours"], new() { PrimaryKey = primaryKey });
        await js.CallAsync("open", new { generation, folder = peers._folder["theirs"], primaryKey = primaryKey?.Span.ToArray() });
        if (connect)
            await peers.ConnectAsync();
        return peers;
    }

    public static string HeadOf(Hypercore core) => $"{core.Fork} {core.Length} {core.ByteLength} {core.TreeHash()} {Convert.ToHexStringLower(core.Signature.Span)}";

    public async Task ConnectAsync()
    {
        _stream = await SecretStream.AcceptAsync(await LoopbackTcp.AcceptAsync(port => Js.CallAsync("connect", new { port, isInitiator = true })));
        Store.Replicate(_stream);
    }

    /// <summary>Opens one of our cores in JavaScript, and returns its handle there.</summary>
    public Task<string> LoadAsync(Hypercore core, Seed encryptionKey = null) =>
        Js.CallAsync<string>("load", new { key = core.Key.Bytes.ToString(), encryptionKey = encryptionKey?.Span.ToArray() });

    public async ValueTask DisposeAsync()
    {
        var failures = await Js.CallAsync<string[]>("failures");
        await Js.DisposeAsync();
        if (_stream is not null)
            await _stream.DisposeAsync();
        await Store.DisposeAsync();
        _folder.Dispose();
        Assert.That(failures, Is.Empty, "JavaScript objected to something that we sent.");
    }
}
