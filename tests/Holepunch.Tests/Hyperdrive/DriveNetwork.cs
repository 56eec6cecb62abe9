using Holepunch.Storage;

namespace Holepunch.Tests;

/// <summary>Stores in memory, with drives and Hyperbees in them, and a folder for files.</summary>
internal sealed class DriveNetwork : IAsyncDisposable
{
    private readonly CoreNetwork _network = new();

    public TempFolder Folder { get; } = new();

    /// <summary>The writer's store, once something was opened in it.</summary>
    public Corestore Home { get; private set; }

    /// <summary>The writer's end of the latest connection.</summary>
    public SecretStream Connection { get; private set; }

    public T Keep<T>(T resource)
        where T : IAsyncDisposable => _network.Keep(resource);

    public async Task<Corestore> StoreAsync(IStorage storage = null) => Keep(await Corestore.OpenAsync(storage ?? new MemoryStorage()));

    public async Task<Corestore> HomeAsync(IStorage storage = null) => Home ??= await StoreAsync(storage);

    public void Connect(Corestore store) => Connection = _network.Connect(Home.Replicate, store.Replicate);

    public async Task<Corestore> PeerAsync()
    {
        var store = await StoreAsync();
        Connect(store);
        return store;
    }

    public async Task<Hyperbee> BeeAsync(string name = "bee", HyperbeeOptions options = null) => Keep(await Hyperbee.OpenAsync(await HomeAsync(), name, options));

    public async Task<Hyperbee> ReaderAsync(Hypercore core, HyperbeeOptions options = null) => Keep(await Hyperbee.OpenAsync(await PeerAsync(), core.Key, options));

    public async Task<Hyperdrive> DriveAsync(string name = "drive", HyperdriveOptions options = null) => Keep(await Hyperdrive.OpenAsync((await HomeAsync()).Namespace(name), options));

    public async Task<Hyperdrive> ReaderAsync(Hyperdrive drive, HyperdriveOptions options = null) => Keep(await Hyperdrive.OpenAsync(await PeerAsync(), drive.Key, options));

    public Localdrive Local(string name, LocaldriveOptions options = null) => new(Folder[name], options);

    public async ValueTask DisposeAsync()
    {
        await _network.DisposeAsync();
        Folder.Dispose();
    }
}

/// <summary>A fixture with a fresh network for each test.</summary>
public abstract class DriveFixture
{
    private protected DriveNetwork Net { get; private set; }

    protected TempFolder Folder => Net.Folder;

    [SetUp]
    public void Open() => Net = new();

    [TearDown]
    public async Task Close() => await Net.DisposeAsync();
}

/// <summary>Reports on the caller's thread, so that the order is kept.</summary>
internal sealed class ProgressLog(Action<MirrorProgress> onReport = null) : IProgress<MirrorProgress>
{
    public List<MirrorProgress> Reports { get; } = [];

    public void Report(MirrorProgress value)
    {
        Reports.Add(value);
        onReport?.Invoke(value);
    }

    public void AssertRisesTo(long files, long bytes)
    {
        Assert.That(Reports.Select(report => report.BytesDone), Is.Ordered);
        Assert.That(Reports.Select(report => report.FilesDone), Is.Ordered);
        Assert.That(Reports.Select(report => (report.FilesTotal, report.BytesTotal)), Is.All.EqualTo((files, bytes)));
        Assert.That(Reports[^1], Is.EqualTo(new MirrorProgress(files, files, bytes, bytes)));
    }
}

internal static class Interruptions
{
    public static void CancelAt(this CancellationTokenSource source, bool isDue)
    {
        if (isDue)
            source.Cancel();
    }
}
