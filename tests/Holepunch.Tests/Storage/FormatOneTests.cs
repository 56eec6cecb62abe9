using Holepunch.Storage;

namespace Holepunch.Tests;

/// <summary>The folder <c>format-1</c> is a store as the first format wrote it. It never changes, and every later version must open it.</summary>
public class FormatOneTests
{
    private static readonly string Fixture = Repository.PathOf("tests", "Holepunch.Tests", "Storage", "format-1");
    private static readonly Seed PrimaryKey = new(TestData.Bytes(32, 1));
    private static readonly Seed EncryptionKey = new(TestData.Bytes(32, 2));
    private static readonly KeyPair Stranger = KeyPair.FromSeed(new(TestData.Bytes(32, 3)));
    private static readonly Topic Group = new(TestData.Bytes(32, 4));
    private static readonly byte[][] Blocks = CoreData.Blocks(40, 20);
    private static readonly byte[] Large = TestData.Bytes(40_000);
    private static readonly JournalRecord Mirrored = new("source", "target");

    [Test]
    public async Task The_fixture_opens_whole_and_takes_further_writes()
    {
        using var folder = new TempFolder();
        foreach (var path in Directory.GetFiles(Fixture, "*", SearchOption.AllDirectories))
            folder.Write(Path.GetRelativePath(Fixture, path), await File.ReadAllBytesAsync(path));

        await CheckAsync(folder.Path);
    }

    [Test]
    public async Task A_store_written_today_passes_the_same_checks_and_has_every_kind_of_record()
    {
        using var folder = new TempFolder();
        await WriteAsync(folder.Path);

        await using (var storage = await DiskStorage.OpenAsync(folder.Path))
            Assert.That(Enum.GetValues<RecordKind>().Where(kind => storage.ListCores().All(core => storage.OpenCore(core).ListRecords(kind).Count == 0)), Is.Empty);
        await CheckAsync(folder.Path);
    }

    private static async Task WriteAsync(string path)
    {
        await using var network = new CoreNetwork();
        await using var store = await Corestore.OpenAsync(path, new() { PrimaryKey = PrimaryKey });
        var log = await store.GetAsync("log");
        await log.AppendAllAsync([.. Blocks, [1]]);
        await log.TruncateAsync(Blocks.Length);
        await log.SetUserDataAsync("note", [7]);
        await store.SetGroupAsync(log, Group);
        await using (var draft = await CoreBranch.OpenAsync(log, "draft"))
            await draft.AppendAsync(Blocks[0]);
        await (await store.GetAsync("compat", new() { Compat = true, EncryptionKey = EncryptionKey })).AppendAllAsync(Blocks[..3]);
        var purged = await store.GetAsync("purged");
        await purged.AppendAllAsync(Blocks[..1]);
        await purged.PurgeAsync();

        var foreign = await network.WriterAsync(Blocks, options: new() { KeyPair = Stranger });
        var sparse = await store.GetAsync(foreign.Key);
        network.Connect(foreign.Replicate, sparse.Replicate);
        await sparse.DownloadAsync(20, 23).Bounded();

        await using var drive = await Hyperdrive.OpenAsync(store.Namespace("drive"));
        await drive.PutAsync("/large", Large, new() { IsExecutable = true, ModifiedAt = DateTimeOffset.UnixEpoch.AddDays(1) });
        await drive.SymlinkAsync("/link", "large");
        await drive.JournalFor("/copy").SaveAsync([new("/large", Mirrored)]);
        await using (var tree = await Hyperbee2.OpenAsync(store.Namespace("tree")))
        await using (var batch = tree.Batch())
        {
            batch.Put(Blocks[0], Blocks[1]);
            await batch.FlushAsync();
        }

        await using var notes = await MultiMaster.OpenAsync(store.Namespace("notes"), ValueEncoding.Utf8);
        await notes.PutAsync("shopping", "milk");
    }

    private static async Task CheckAsync(string path)
    {
        await using var store = await Corestore.OpenAsync(path, new() { PrimaryKey = PrimaryKey });
        Assert.That((await store.VerifyAsync()).Damage, Is.Empty);
        Assert.That(store.ListNames().Keys.Order(), Is.EqualTo("compat log".Split(' ')));

        var log = await store.GetAsync((await store.ListGroupAsync(Group)).Single().Key);
        Assert.That(await log.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
        Assert.That((log.Fork, log.GetUserData("note").Single()), Is.EqualTo((1, 7)));
        await using (var draft = await CoreBranch.OpenAsync(log, "draft"))
            Assert.That((await draft.TryCommitAsync(), await log.TextAtAsync(Blocks.Length)), Is.EqualTo((true, Blocks.AsText()[0])));
        Assert.That(await (await store.GetAsync(store.ListNames()["compat"], new() { EncryptionKey = EncryptionKey })).StoredTextAsync(), Is.EqualTo(Blocks[..3].AsText()));
        var purged = await store.GetAsync("purged");
        Assert.That((await purged.AppendAsync(Blocks[0]), purged.Fork), Is.EqualTo((1, 1)));

        var sparse = await store.GetAsync(Manifest.For(Stranger.PublicKey).Key);
        Assert.That((sparse.IsWritable, sparse.Length, sparse.Count(0, 40), await sparse.TextAtAsync(22, ReadOptions.Local)), Is.EqualTo((false, 40, 3, Blocks.AsText()[22])));

        await using var drive = await Hyperdrive.OpenAsync(store.Namespace("drive"));
        await drive.PutAsync("/more", Large);
        var entry = await drive.ResolveAsync("/link");
        Assert.That((entry.IsExecutable, entry.ModifiedAt, (await drive.GetAsync(entry.Path)).SequenceEqual(Large)), Is.EqualTo((true, DateTimeOffset.UnixEpoch.AddDays(1), true)));
        if (!OperatingSystem.IsWindows())
            Assert.That((await drive.JournalFor("/copy").LoadAsync(default))["/large"], Is.EqualTo(Mirrored));
        await using var tree = await Hyperbee2.OpenAsync(store.Namespace("tree"));
        Assert.That((await tree.GetAsync(Blocks[0])).Value.ToArray(), Is.EqualTo(Blocks[1]));
        await using var notes = await MultiMaster.OpenAsync(store.Namespace("notes"), ValueEncoding.Utf8);
        Assert.That((await notes.GetAsync("shopping")).Single().Value, Is.EqualTo("milk"));
    }
}
