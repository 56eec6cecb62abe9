namespace Holepunch.Tests;

[Parallelizable]
public class CrashTests
{
    [TestCase("log", 4)]
    [TestCase("folder", 2)]
    public async Task A_killed_process_loses_nothing_that_it_acknowledged_and_its_job_can_finish(string job, int kills) =>
        Assert.That(await CrashLab.Killer.RunAsync(job, kills, seed: 1).Bounded(), Does.StartWith($"{kills} kills"));

    [Test]
    [Platform("Linux", Reason = "It hooks fsync with LD_PRELOAD.")]
    public async Task After_a_power_cut_a_store_opens_whole_and_no_peer_has_seen_more()
    {
        Assume.That(CrashLab.PowerCutLab.HasCompiler, "It needs a C compiler.");

        Assert.That(await CrashLab.PowerCutLab.RunAsync(cuts: 40, seed: 3).Bounded(), Does.StartWith("40 power cuts"));
        await Assert.ThatAsync(() => CrashLab.PowerCutLab.RunAsync(cuts: 40, seed: 1, diskLies: true).Bounded(), Throws.InvalidOperationException.With.Message.Contains("After cut"));
    }

    [Test]
    [Platform(Exclude = "Win", Reason = "Windows does not let an open database be copied.")]
    public async Task A_store_whose_log_was_cut_anywhere_opens_at_an_earlier_whole_append()
    {
        using var folder = new TempFolder();
        var (blocks, random, lengths) = (CoreData.Blocks(120, 40_000), new Random(1), new List<long>());
        await (await Hypercore.OpenAsync(folder["live"])).DisposeAsync();
        await using var core = await Hypercore.OpenAsync(folder["live"]);
        foreach (var batch in blocks.Chunk(4))
            await core.AppendAllAsync(batch);
        var log = await File.ReadAllBytesAsync(folder["live/store.db-wal"]);

        for (var cut = 0; cut < 12; cut++)
        {
            foreach (var file in new[] { "format", "store.db", "data/1.0" })
                folder.Write($"{cut}/{file}", await File.ReadAllBytesAsync(folder[$"live/{file}"]));
            var kept = random.Next(log.Length);
            folder.Write($"{cut}/store.db-wal", [.. log[..kept], .. TestData.Bytes(random.Next(5000), cut)]);

            await using var recovered = await Hypercore.OpenAsync(folder[$"{cut}"]);
            lengths.Add(recovered.Length);
            await recovered.AppendAllAsync(blocks[(int)recovered.Length..]);
            Assert.That((recovered.TreeHash(), (await recovered.StoredTextAsync()).SequenceEqual(blocks.AsText())), Is.EqualTo((core.TreeHash(), true)));
        }

        Assert.That(lengths.Select(length => length % 4), Is.All.Zero);
        Assert.That(lengths.Distinct().Count(), Is.GreaterThan(5));
    }
}
