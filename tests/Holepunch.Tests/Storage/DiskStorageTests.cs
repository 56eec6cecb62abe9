using System.Runtime.Versioning;
using Holepunch.Storage;

namespace Holepunch.Tests;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class DiskStorageTests : StorageContract, IDisposable
{
    private readonly TempFolder _folder = new();

    [Test]
    public async Task A_second_writer_is_told_who_holds_the_store()
    {
        await Assert.ThatAsync(() => OpenAsync(), Fails.With(HolepunchErrors.StorageLocked));
        await Assert.ThatAsync(() => OpenAsync(), Throws.Exception.With.Message.Contains($"process {Environment.ProcessId}").And.Message.Contains(_folder["store"]));
    }

    [Test]
    public async Task Of_several_that_create_a_store_at_once_one_wins_and_the_others_find_it_in_use()
    {
        for (var round = 0; round < 60; round++)
        {
            var attempts = Enumerable.Range(0, 6).Select(_ => DiskStorage.OpenAsync(_folder[$"{round}"])).ToList();
            await ((Task)Task.WhenAll(attempts)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await (await attempts.Single(attempt => attempt.IsCompletedSuccessfully)).DisposeAsync();

            Assert.That(attempts.Where(attempt => attempt.IsFaulted).Select(attempt => ((HolepunchException)attempt.Exception.InnerException).Code), Is.All.EqualTo(HolepunchErrors.StorageLocked));
        }
    }

    [TestCase("format", "holepunch.net store 2\n", "format 2")]
    [TestCase("CORESTORE", "", "JavaScript")]
    [TestCase("holiday.jpg", "", "other files")]
    [TestCase("format", "something else", "other files")]
    public async Task A_newer_or_foreign_folder_is_refused_untouched(string file, string content, string reason)
    {
        Directory.CreateDirectory(_folder["other"]);
        await File.WriteAllTextAsync(_folder[$"other/{file}"], content);

        await Assert.ThatAsync(() => DiskStorage.OpenAsync(_folder["other"]), Throws.TypeOf<HolepunchException>().With.Message.Contains(reason));

        Assert.That(Directory.GetFileSystemEntries(_folder["other"]).Select(Path.GetFileName), Is.EqualTo(new[] { file }));
        Assert.That(await File.ReadAllTextAsync(_folder[$"other/{file}"]), Is.EqualTo(content));
    }

    [TestCase("")]
    [TestCase("holepunch.n")]
    [TestCase("\0\0\0\0", TestName = "{m}(zeros)")]
    public async Task A_store_whose_creation_was_cut_short_opens(string format)
    {
        _folder.Write("other/format", format);

        await (await DiskStorage.OpenAsync(_folder["other"])).DisposeAsync();

        Assert.That(await File.ReadAllTextAsync(_folder["other/format"]), Is.EqualTo("holepunch.net store 1\n"));
    }

    [Test]
    public async Task A_store_that_grows_through_short_runs_keeps_room_for_a_purge()
    {
        for (var run = 0; run < 3; run++)
        {
            await using var core = await Hypercore.OpenAsync(_folder["other"]);
            await core.AppendAsync(new byte[6 << 20]);
        }

        Assert.That(new FileInfo(_folder["other/reserve"]), Has.Length.EqualTo(1 << 20));
    }

    [Test]
    public async Task A_store_that_lost_its_data_folder_during_creation_gets_one()
    {
        _folder.Write("other/format", "holepunch.net store 1\n");
        _folder.Write("other/store.db", "");

        await (await DiskStorage.OpenAsync(_folder["other"])).DisposeAsync();

        Assert.That(_folder["other/data"], Does.Exist);
    }

    [Test]
    [Platform(Exclude = "Win", Reason = "Windows has no Unix modes.")]
    [UnsupportedOSPlatform("windows")]
    public async Task Only_the_owner_can_read_the_files()
    {
        await WriteBlockAsync(TestData.Bytes(100_000));

        var modes = Directory.GetFileSystemEntries(_folder.Path, "*", SearchOption.AllDirectories).Select(path => (int)File.GetUnixFileMode(path) & 0b000_111_111).ToList();
        Assert.That(modes, Has.Count.GreaterThan(6).And.All.Zero);
    }

    [TestCase(500)]
    [TestCase(100_000)]
    public async Task A_flipped_bit_is_an_error_and_never_data(int size)
    {
        var block = TestData.Bytes(size);
        await WriteBlockAsync(block);
        await Store.DisposeAsync();
        DiskDamage.Flip(_folder.Path, block);
        await ReopenAsync();

        Assert.That(() => ReadBlock(One, 0), Fails.With(HolepunchErrors.StorageCorrupt));
    }

    [Test]
    public async Task A_write_that_fails_leaves_no_part_behind_and_the_store_usable()
    {
        Directory.Delete(_folder["store/data"]);
        await Assert.ThatAsync(() => WriteBlockAsync(TestData.Bytes(100_000)), Fails.With(HolepunchErrors.WriteFailed));
        Assert.That((ReadBlock(One, 0), Store.OpenCore(One).ReadRecord(RecordKind.Head, 0), Store.Contains(One)), Is.EqualTo(((byte[])null, (byte[])null, false)));

        Directory.CreateDirectory(_folder["store/data"]);
        await WriteBlockAsync(TestData.Bytes(100_000));

        Assert.That(ReadBlock(One, 0), Is.EqualTo(TestData.Bytes(100_000)));
    }

    [Test]
    public async Task More_cores_than_open_files_stay_readable()
    {
        var cores = Enumerable.Range(0, 100).Select(seed => new Topic(TestData.Bytes(32, seed))).ToList();
        await Task.WhenAll(cores.Select((core, seed) => WriteBlockAsync(TestData.Bytes(40_000, seed), core)));

        Assert.That(cores.Select((core, seed) => ReadBlock(core, 0).AsSpan().SequenceEqual(TestData.Bytes(40_000, seed))), Is.All.True);
    }

    [TestCase(500, 20_000)]
    [TestCase(100_000, 300)]
    public async Task Compaction_returns_the_space_of_deleted_blocks_while_the_rest_stays_readable(int size, int count)
    {
        var (fill, thin) = (new WriteBatch(), new WriteBatch());
        for (var i = 0; i < count; i++)
            fill.PutBlock(i, TestData.Bytes(size, i));
        thin.DeleteBlocks(count / 20, count - count / 20);
        await Store.OpenCore(One).WriteAsync(fill);
        await Store.OpenCore(One).WriteAsync(thin);

        var compaction = Store.CompactAsync();
        do
            Assert.That(ReadBlock(One, count - 1).AsSpan().SequenceEqual(TestData.Bytes(size, count - 1)), Is.True);
        while (!compaction.IsCompleted);
        await compaction;

        Assert.That(DiskDamage.SizeOf(_folder.Path), Is.LessThan(0.14 * size * count));
        await WriteBlockAsync(TestData.Bytes(size, 0));
        await ReopenAsync();
        var kept = Enumerable.Range(0, count).Where(i => i < count / 20 || i >= count - count / 20);
        Assert.That(kept.Where(i => !ReadBlock(One, i).AsSpan().SequenceEqual(TestData.Bytes(size, i))), Is.Empty);
    }

    public void Dispose() => _folder.Dispose();

    protected override async Task<IStorage> OpenAsync() => await DiskStorage.OpenAsync(_folder["store"]);

    private Task WriteBlockAsync(byte[] block, Topic? core = null)
    {
        var batch = new WriteBatch();
        batch.PutBlock(0, block);
        batch.SetRecord(RecordKind.Head, 0, [1]);
        return Store.OpenCore(core ?? One).WriteAsync(batch);
    }
}
