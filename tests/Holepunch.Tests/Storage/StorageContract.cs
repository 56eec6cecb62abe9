using System.Buffers;
using Holepunch.Storage;

namespace Holepunch.Tests;

/// <summary>What every storage adapter must do.</summary>
public abstract class StorageContract
{
    protected static readonly Topic One = new(TestData.Bytes(32, 1));
    protected static readonly Topic Two = new(TestData.Bytes(32, 2));

    protected IStorage Store { get; set; }

    [SetUp]
    public async Task OpenStore() => Store = await OpenAsync();

    [TearDown]
    public async Task CloseStore() => await Store.DisposeAsync();

    [Test]
    public async Task A_core_exists_from_its_first_write()
    {
        var core = Store.OpenCore(One);
        Assert.That((Store.Contains(One), Store.ListCores().Count), Is.EqualTo((false, 0)));

        await core.WriteAsync(new());
        await ReopenAsync();

        Assert.That((Store.Contains(One), Store.Contains(Two)), Is.EqualTo((true, false)));
        Assert.That(Store.ListCores(), Is.EqualTo(new[] { One }));
    }

    [Test]
    public async Task Settings_and_user_data_are_kept_apart_and_found_by_prefix()
    {
        var batch = new WriteBatch();
        foreach (var name in new[] { "a", "a/1", "a/😀", "a0", "'; DROP TABLE user_data; --", "a/gone" })
            batch.SetUserData(name, name == "a/1" ? [] : [1]);
        batch.SetUserData("a/gone", null);
        await Store.OpenCore(One).WriteAsync(batch);
        await Store.WriteSettingAsync("a", [2]);
        await Store.FlushAsync();
        await ReopenAsync();

        Assert.That(Store.OpenCore(One).ListUserData("a/").Select(pair => pair.Key), Is.EquivalentTo(new[] { "a/1", "a/😀" }));
        Assert.That(Store.OpenCore(One).ListUserData(""), Has.Count.EqualTo(5));
        Assert.That(Store.OpenCore(One).ReadUserData("a/1"), Is.Empty);
        Assert.That((Store.ReadSetting("a"), Store.OpenCore(One).ReadUserData("a")), Is.EqualTo((new byte[] { 2 }, new byte[] { 1 })));
        Assert.That(Store.OpenCore(Two).ReadUserData("a"), Is.Null);
    }

    [Test]
    public async Task Overlapping_writes_agree_with_a_model([Range(1, 4)] int seed)
    {
        var random = new Random(seed);
        long[] indexes = [.. Enumerable.Range(0, 20), ICoreStorage.RecordLimit - 1];
        var blocks = new Dictionary<(Topic Core, long Index), byte[]>();
        var records = new Dictionary<(Topic Core, RecordKind Kind, long Index), byte[]>();
        for (var round = 0; round < 3; round++)
        {
            var writes = new List<Task>();
            for (var i = 0; i < 20; i++)
            {
                var (core, kind, batch) = (random.Next(2) == 0 ? One : Two, (RecordKind)random.Next(4), new WriteBatch());
                if (random.Next(4) == 0)
                {
                    var (start, end) = (random.Next(10), random.Next(10, 20));
                    batch.DeleteBlocks(start, end);
                    batch.DeleteRecords(kind, end);
                    blocks = blocks.Where(pair => pair.Key.Core != core || pair.Key.Index < start || pair.Key.Index >= end).ToDictionary();
                    records = records.Where(pair => pair.Key.Core != core || pair.Key.Kind != kind || pair.Key.Index < end).ToDictionary();
                }

                foreach (var index in random.GetItems(indexes, 3))
                {
                    batch.PutBlock(index, blocks[(core, index)] = TestData.Bytes(random.Next(1 << random.Next(18)), random.Next()));
                    batch.SetRecord(kind, index, records[(core, kind, index)] = TestData.Bytes(random.Next(50), random.Next()));
                }

                writes.Add(Store.OpenCore(core).WriteAsync(batch));
            }

            await Task.WhenAll(writes).Bounded();
            await ReopenAsync();
            foreach (var core in new[] { One, Two })
            {
                Assert.That(indexes.Select(index => ReadBlock(core, index)), Is.EqualTo(indexes.Select(index => blocks.GetValueOrDefault((core, index)))));
                foreach (var kind in Enum.GetValues<RecordKind>())
                {
                    Assert.That(indexes.Select(index => Store.OpenCore(core).ReadRecord(kind, index)), Is.EqualTo(indexes.Select(index => records.GetValueOrDefault((core, kind, index)))));
                    Assert.That(Store.OpenCore(core).ListRecords(kind).Select(pair => pair.Key), Is.EqualTo(indexes.Where(index => records.ContainsKey((core, kind, index)))));
                }
            }
        }
    }

    [Test]
    public async Task An_index_beyond_the_limit_never_reaches_another_core()
    {
        var batch = new WriteBatch();
        batch.PutBlock(0, new byte[] { 1 });
        await Store.OpenCore(One).WriteAsync(batch);
        await Store.OpenCore(Two).WriteAsync(batch);

        Assert.That(ReadBlock(One, ICoreStorage.BlockLimit), Is.Null);
        Assert.That(ReadBlock(Two, -ICoreStorage.BlockLimit), Is.Null);
        Assert.That(() => batch.PutBlock(ICoreStorage.BlockLimit, default), Throws.TypeOf<ArgumentOutOfRangeException>());
    }

    [Test]
    public async Task A_deleted_core_is_gone_and_can_start_again()
    {
        var batch = new WriteBatch();
        batch.PutBlock(0, TestData.Bytes(100_000));
        batch.SetRecord(RecordKind.Head, 0, [1]);
        batch.SetUserData("a", [1]);
        await Store.WriteAsync([(Store.OpenCore(One), batch), (Store.OpenCore(Two), batch)]);

        await Store.OpenCore(Two).DeleteAsync();
        Assert.That(Store.ListCores(), Is.EqualTo(new[] { One }));
        await ReopenAsync();
        await Store.OpenCore(Two).WriteAsync(new());

        Assert.That((Store.OpenCore(One).MeasureSize(), Store.OpenCore(Two).MeasureSize(), Store.OpenCore(Two).ReadUserData("a")), Is.EqualTo((100_001, 0, (byte[])null)));
        Assert.That(ReadBlock(One, 0), Is.EqualTo(TestData.Bytes(100_000)));
    }

    [Test]
    public async Task Suspended_writes_wait_and_then_apply_in_order()
    {
        await Store.SuspendWritesAsync().Bounded();
        await Store.SuspendWritesAsync().Bounded();
        var writes = Task.WhenAll(Store.WriteSettingAsync("a", [1]), Store.WriteSettingAsync("b", [1]), Store.WriteSettingAsync("b", null));
        Assert.That((writes.IsCompleted, Store.ListSettings("").Count), Is.EqualTo((false, 0)));

        Store.ResumeWrites();
        await writes.Bounded();

        Assert.That(Store.ListSettings("").Select(pair => pair.Key), Is.EqualTo(new[] { "a" }));
    }

    [Test]
    public async Task Tiny_writes_from_several_callers_all_land_between_suspensions_and_flushes()
    {
        var topics = Enumerable.Range(1, 3).Select(i => new Topic(TestData.Bytes(32, i))).ToList();
        var writing = Task.WhenAll(topics.Select(topic => Task.Run(async () =>
        {
            for (var i = 0; i < 200; i++)
            {
                var batch = new WriteBatch();
                batch.PutBlock(i, new[] { (byte)i });
                await Store.OpenCore(topic).WriteAsync(batch);
            }
        })));

        for (var i = 0; i < 5; i++)
        {
            await Store.SuspendWritesAsync().Bounded();
            Store.ResumeWrites();
            await Store.FlushAsync().Bounded();
        }

        await writing.Bounded();
        await ReopenAsync();
        Assert.That(topics.Select(topic => Enumerable.Range(0, 200).Select(i => ReadBlock(topic, i).Single())), Is.All.EqualTo(Enumerable.Range(0, 200)));
    }

    protected abstract Task<IStorage> OpenAsync();

    protected async Task ReopenAsync()
    {
        await Store.DisposeAsync();
        Store = await OpenAsync();
    }

    protected byte[] ReadBlock(Topic core, long index)
    {
        var block = new ArrayBufferWriter<byte>();
        return Store.OpenCore(core).TryReadBlock(index, block) ? block.WrittenSpan.ToArray() : null;
    }
}

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public class MemoryStorageTests : StorageContract
{
    protected override Task<IStorage> OpenAsync() => Task.FromResult(Store ?? new MemoryStorage());
}
