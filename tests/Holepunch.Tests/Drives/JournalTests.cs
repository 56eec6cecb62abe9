namespace Holepunch.Tests;

/// <summary>Clones of a drive without times, as JavaScript makes them.</summary>
public class JournalTests : DriveFixture
{
    private Hyperdrive Source { get; set; }

    [SetUp]
    public async Task Fill()
    {
        Source = await Net.DriveAsync();
        foreach (var name in new[] { "a", "b", "c", "d" })
            await Source.PutTextAsync($"/{name}", $"{name}1");
    }

    [TearDown]
    public async Task CloseSource() => await Source.DisposeAsync();

    [Test]
    public async Task Files_that_were_edited_or_never_written_are_named_and_kept_until_forced()
    {
        await CloneAsync();
        foreach (var name in new[] { "a", "b", "mine", "clash" })
            File.WriteAllText(Folder[$"copy/{name}"], "me");
        foreach (var name in new[] { "a", "c", "clash" })
            await Source.PutTextAsync($"/{name}", "v2");
        await Source.DeleteAsync("/b");
        await Source.DeleteAsync("/d");

        var result = await CloneAsync();
        Assert.That(result.Failed.Named(), Is.EqualTo(new[] { "/a CONFLICT", "/clash CONFLICT" }));
        Assert.That(result.Skipped.Named(), Is.EqualTo(new[] { "/b CONFLICT", "/mine CONFLICT" }));
        Assert.That(Contents(), Is.EqualTo("/a=me /b=me /c=v2 /clash=me /mine=me"));

        Assert.That((await CloneAsync(new() { Force = true })).IsComplete);
        Assert.That(Contents(), Is.EqualTo("/a=v2 /c=v2 /clash=v2"));
    }

    [Test]
    public async Task A_second_clone_reads_nothing_and_restores_a_deleted_file()
    {
        await CloneAsync();
        File.Delete(Folder["copy/c"]);
        foreach (var name in new[] { "/a", "/b", "/d" })
            await Source.ClearAsync(name);

        var progress = new ProgressLog();
        var result = await CloneAsync(new() { Progress = progress });
        Assert.That((result.Unchanged, result.Added, progress.Reports[0].FilesDone), Is.EqualTo((3, 1, 3)));
        progress.AssertRisesTo(4, 8);
    }

    [Test]
    public async Task An_interrupted_clone_resumes_and_owns_what_it_wrote([Values] bool isJournalLost)
    {
        using var stop = new CancellationTokenSource();
        var options = new MirrorOptions { Journal = isJournalLost ? null : Source.JournalFor(Folder["copy"] + "/"), OnChange = change => stop.CancelAt(change.Path == "/b") };
        await Assert.ThatAsync(() => Source.MirrorAsync(Net.Local("copy"), options, stop.Token), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(await Source.JournalFor(Folder["copy"]).LoadAsync(default), Has.Count.EqualTo(isJournalLost ? 0 : 2));

        var resumed = await CloneAsync();
        await Source.PutTextAsync("/a", "v2");
        Assert.That((resumed.Unchanged, resumed.Added, (await CloneAsync()).Changed), Is.EqualTo((2, 2, 1)));
        Assert.That(Contents(), Is.EqualTo("/a=v2 /b=b1 /c=c1 /d=d1"));
    }

    [Test]
    public async Task A_file_that_only_looks_the_same_is_not_adopted()
    {
        await Source.PutTextAsync("/a", "v2", new() { ModifiedAt = File.GetLastWriteTimeUtc(Folder.Write("copy/a", "me")) });
        Assert.That((await CloneAsync()).Failed.Named(), Is.EqualTo(new[] { "/a CONFLICT" }));
        Assert.That(Contents(), Does.StartWith("/a=me"));
    }

    [Test]
    public async Task Files_edited_or_made_during_the_clone_are_kept()
    {
        await CloneAsync();
        foreach (var name in new[] { "/a", "/b", "/new" })
            await Source.PutTextAsync(name, "longer");

        var result = await CloneAsync(new() { OnChange = Meddle });
        Assert.That(result.Failed.Named(), Is.EqualTo(new[] { "/b CONFLICT", "/new CONFLICT" }));
        Assert.That(Contents(), Is.EqualTo("/a=longer /b=me /c=c1 /d=d1 /new=me"));

        void Meddle(MirrorChange change)
        {
            foreach (var name in change.Path == "/a" ? new[] { "b", "new" } : [])
                File.WriteAllText(Folder[$"copy/{name}"], "me");
        }
    }

    [Test]
    public async Task A_rewritten_history_is_not_taken_for_the_old_one()
    {
        await CloneAsync();
        await Source.TruncateAsync(4);
        await Source.PutTextAsync("/d", "d2");
        await CloneAsync();
        Assert.That(Contents(), Is.EqualTo("/a=a1 /b=b1 /c=c1 /d=d2"));
    }

    private Task<MirrorResult> CloneAsync(MirrorOptions options = null) =>
        Source.With(ReadOptions.Local).MirrorAsync(Net.Local("copy"), (options ?? new()) with { Journal = Source.JournalFor(Folder["copy"]) }).Bounded();

    private string Contents() => string.Join(' ', FolderTrees.Names(Folder["copy"]).Select(path => $"{path}={File.ReadAllText(Folder["copy" + path])}"));
}
