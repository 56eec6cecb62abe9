namespace Holepunch.Tests;

public class MirrorChangesTests
{
    [Test]
    public async Task Changes_stream_out_and_a_failed_entry_ends_the_stream_with_its_error()
    {
        using var folder = new TempFolder();
        foreach (var path in new[] { "from/a", "from/b", "from/c", "to/b/in the way" })
            folder.Write(path, path);
        var seen = new List<(MirrorChangeKind, string)>();

        await Assert.ThatAsync(
            async () =>
            {
                await foreach (var change in new Localdrive(folder["from"]).MirrorChangesAsync(new Localdrive(folder["to"]), new() { Prune = false }))
                    seen.Add((change.Kind, change.Path));
            },
            Fails.With(DriveErrors.PathBlocked));

        Assert.That(seen, Is.EqualTo(new[] { (MirrorChangeKind.Added, "/a"), (MirrorChangeKind.Added, "/c") }));
    }
}
