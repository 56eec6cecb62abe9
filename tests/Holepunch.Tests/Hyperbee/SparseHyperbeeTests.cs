namespace Holepunch.Tests;

/// <summary>Readers of one remote tree of 100,000 keys.</summary>
public class SparseHyperbeeTests
{
    private const int Keys = 100_000;

    private DriveNetwork _net;
    private Hyperbee<string, string> _writer;

    [OneTimeSetUp]
    public async Task Fill()
    {
        _net = new();
        _writer = (await _net.BeeAsync()).AsText();
        await PutAllAsync(_writer, Keys);
    }

    [OneTimeTearDown]
    public async Task Close()
    {
        await _writer.DisposeAsync();
        await _net.DisposeAsync();
    }

    [Test]
    public async Task One_key_fetches_only_the_blocks_on_its_path([Values] bool sharesLookups)
    {
        var reader = (await _net.ReaderAsync(_writer.Core, new() { SharesLookups = sharesLookups })).AsText();
        Assert.That((await reader.GetAsync(Key(54_321)).Bounded()).Value, Is.EqualTo("54321"));
        Assert.That(reader.Core.Statistics.BlocksDownloaded, Is.InRange(7, 32));
    }

    [Test]
    public async Task A_range_fetches_little_beyond_its_keys([Values] bool reverse)
    {
        var reader = (await _net.ReaderAsync(_writer.Core)).AsText();
        var keys = await reader.ReadAsync(new() { AtLeast = Key(40_000), LessThan = Key(41_000), Reverse = reverse }).Select(entry => entry.Key).ToArrayAsync().Bounded();
        Assert.That(reverse ? keys.Reverse() : keys, Is.EqualTo(Enumerable.Range(40_000, 1000).Select(Key)));
        Assert.That(reader.Core.Statistics.BlocksDownloaded, Is.InRange(1000, 1400));
    }

    [Test]
    public async Task A_diff_fetches_little_beyond_its_changes()
    {
        var reader = (await _net.ReaderAsync(_writer.Core)).AsText();
        Assert.That(await reader.DiffAsync(Keys + 1 - 1000).CountAsync().Bounded(), Is.EqualTo(1000));
        Assert.That(reader.Core.Statistics.BlocksDownloaded, Is.InRange(1000, 1100));
    }

    [Test]
    public async Task Offline_a_local_read_fails_at_once_and_a_history_reports_its_gaps()
    {
        var reader = (await _net.ReaderAsync(_writer.Core, new() { SharesLookups = false })).AsText();
        await reader.GetBySeqAsync(10).Bounded();
        await reader.GetBySeqAsync(11).Bounded();
        await _net.Connection.DisposeAsync();

        var local = reader.With(ReadOptions.Local);
        await Assert.ThatAsync(async () => await local.GetAsync(Key(1)), Fails.With(HolepunchErrors.BlockNotAvailable));
        var expected = new[] { (BeeChangeKind.Gap, 1L, 9L), (BeeChangeKind.Put, 10, 1), (BeeChangeKind.Put, 11, 1), (BeeChangeKind.Gap, 12, Keys - 11) };
        foreach (var reverse in new[] { false, true })
            Assert.That(await local.HistoryAsync(new() { Reverse = reverse }).Select(change => (change.Kind, change.Seq, change.Count)).ToArrayAsync(), Is.EqualTo(reverse ? expected.Reverse() : expected));
    }

    [Test]
    public async Task A_tree_that_nobody_has_is_never_empty()
    {
        await using var reader = await Hyperbee.OpenAsync(await _net.StoreAsync(), _writer.Core.Key, new() { ReadOptions = new() { Timeout = TimeSpan.FromMilliseconds(20) } });
        await using var snapshot = reader.Snapshot();
        await Assert.ThatAsync(async () => await reader.ReadAsync().CountAsync(), Fails.With(HolepunchErrors.RequestTimeout));
        await Assert.ThatAsync(async () => await snapshot.ReadAsync().CountAsync(), Fails.With(HolepunchErrors.RequestTimeout));
    }

    [Test]
    public async Task A_full_scan_skips_a_history_that_is_far_larger_than_the_tree()
    {
        var churned = (await _net.BeeAsync("churned")).AsText();
        for (var round = 0; round < 10; round++)
            await PutAllAsync(churned, 300);

        var reader = (await _net.ReaderAsync(churned.Core)).AsText();
        Assert.That(await reader.ReadAsync().CountAsync().Bounded(), Is.EqualTo(300));
        Assert.That(reader.Core.Statistics.BlocksDownloaded, Is.InRange(300, 400));
    }

    private static string Key(int number) => $"{number:000000}";

    private static async Task PutAllAsync(Hyperbee<string, string> bee, int count)
    {
        foreach (var numbers in Enumerable.Range(0, count).Chunk(1000))
        {
            await using var batch = await bee.BatchAsync();
            foreach (var number in numbers)
                await batch.PutAsync(Key(number), $"{number}");
            await batch.FlushAsync();
        }
    }
}
