using System.Text.Json;

namespace Holepunch.Tests;

public class HyperdriveTests : DriveFixture
{
    [Test]
    public async Task A_batch_reads_its_own_changes_and_becomes_one_update()
    {
        var drive = await Net.DriveAsync();
        await drive.PutTextAsync("/old", "old");
        await using var updates = drive.WatchAsync().GetAsyncEnumerator();
        var update = updates.MoveNextAsync();

        await using var batch = await drive.BatchAsync();
        var entry = await batch.PutAsync("/a", new byte[] { 1 });
        await batch.PutEntryAsync(entry with { Path = "copy", IsExecutable = true });
        await batch.PutAsync("/b", new MemoryStream([2]));
        await batch.SymlinkAsync("/link", "a");
        await batch.RenameAsync("/b", "/c");
        await batch.DeleteAsync("/old");
        Assert.That(await batch.GetAsync("/copy"), Is.EqualTo(new byte[] { 1 }));
        Assert.That((await batch.ListAsync()).Select(listed => listed.Path), Is.EqualTo(new[] { "/a", "/c", "/copy", "/link" }));
        Assert.That(await drive.PathsAsync(), Is.EqualTo(new[] { "/old" }));

        await batch.FlushAsync();
        await update.Bounded();
        Assert.That(updates.Current, Is.EqualTo(new BeeUpdate(drive.Version, 2, false)));
        Assert.That(await drive.GetAsync("/c"), Is.EqualTo(new byte[] { 2 }));
        Assert.That(
            await drive.DiffAsync(2).Select(difference => $"{difference.Path}{(difference.Current is null ? "-" : "+")}").ToArrayAsync(),
            Is.EqualTo(new[] { "/a+", "/c+", "/copy+", "/link+", "/old-" }));
        Assert.That(await drive.EntriesAsync(new() { GreaterThan = "/a", Reverse = true, Limit = 2 }).Select(listed => listed.Path).ToArrayAsync(), Is.EqualTo(new[] { "/link", "/copy" }));
    }

    [Test]
    public async Task A_rejected_empty_failed_or_abandoned_batch_releases_its_locks_and_other_drives_stay_usable()
    {
        var (drive, other) = (await Net.DriveAsync(), await Net.DriveAsync("other"));
        var keepsCoresLoaded = await Net.DriveAsync();
        await (await drive.BatchAsync().Bounded()).FlushAsync();
        var rejected = await drive.BatchAsync().Bounded();
        await Assert.ThatAsync(() => rejected.PutAsync("../a", new byte[1]), Fails.With(DriveErrors.InvalidPath));
        var failed = await drive.BatchAsync().Bounded();
        await failed.PutAsync("/b", new byte[1]);
        await Assert.ThatAsync(() => failed.PutAsync("/c", new System.IO.Compression.GZipStream(new MemoryStream(TestData.Bytes(99)), System.IO.Compression.CompressionMode.Decompress)), Throws.InstanceOf<InvalidDataException>());
        await Assert.ThatAsync(failed.FlushAsync, Throws.InstanceOf<ObjectDisposedException>());
        await (await drive.BatchAsync().Bounded()).PutAsync("/d", new byte[1]);
        await drive.DisposeAsync();

        await Assert.ThatAsync(() => drive.PutTextAsync("/e", ""), Throws.InstanceOf<ObjectDisposedException>());
        await Assert.ThatAsync(() => drive.GetAsync("/e"), Throws.InstanceOf<ObjectDisposedException>());
        await keepsCoresLoaded.PutTextAsync("/f", "f").Bounded();
        await other.PutTextAsync("/g", "g");
        Assert.That(await keepsCoresLoaded.PathsAsync(), Is.EqualTo(new[] { "/f" }));
        Assert.That((await keepsCoresLoaded.TextAsync("/f"), await other.TextAsync("/g")), Is.EqualTo(("f", "g")));
    }

    [Test]
    public async Task A_rename_moves_a_folder_without_its_lookalikes_and_copies_no_content()
    {
        var drive = await Net.DriveAsync();
        foreach (var path in new[] { "/x/a", "/x/b/c", "/x-y", "/x0", "/full/d" })
            await drive.PutTextAsync(path, path);
        var version = drive.Version;

        await Assert.ThatAsync(() => drive.RenameAsync("/gone", "/y"), Fails.With(DriveErrors.EntryNotFound));
        foreach (var to in new[] { "/x/b/inside", "/full", "/x0", "/x0/beneath" })
            await Assert.ThatAsync(() => drive.RenameAsync("/x", to), Fails.With(DriveErrors.PathBlocked), to);
        Assert.That(drive.Version, Is.EqualTo(version));

        Assert.That((await drive.RenameAsync("/x", "/y/z"), await drive.RenameAsync("/x-y", "/x0")), Is.EqualTo((2, 1)));
        Assert.That(await drive.PathsAsync(), Is.EqualTo(new[] { "/full/d", "/x0", "/y/z/a", "/y/z/b/c" }));
        Assert.That((await drive.TextAsync("/y/z/b/c"), await drive.TextAsync("/x0"), (await drive.GetBlobsAsync()).Core.Length), Is.EqualTo(("/x/b/c", "/x-y", 5)));
    }

    [TestCase("""{"a":{"b":"é"}}""", true)]
    [TestCase("""["no room for a time"]""", false)]
    public async Task Metadata_comes_back_beside_the_time(string json, bool keepsTime)
    {
        var (drive, time) = (await Net.DriveAsync(), DateTimeOffset.UnixEpoch.AddTicks(-1));
        await drive.PutTextAsync("/a", "", new() { Metadata = JsonElement.Parse(json), ModifiedAt = time });
        var entry = await drive.GetEntryAsync("/a");
        Assert.That((entry.Metadata?.GetRawText(), entry.ModifiedAt == time), Is.EqualTo((json, keepsTime)));
    }

    [Test]
    public async Task Truncating_keeps_the_content_of_every_remaining_version()
    {
        var drive = await Net.DriveAsync();
        await drive.PutTextAsync("/deleted", "history");
        await drive.DeleteAsync("/deleted");
        await drive.PutTextAsync("/dropped", "dropped");
        await Assert.ThatAsync(() => drive.TruncateAsync(9), Throws.InstanceOf<ArgumentOutOfRangeException>());

        await drive.TruncateAsync(3);
        await drive.PutTextAsync("/later", "later");
        await using var early = drive.Checkout(2);
        Assert.That((await early.TextAsync("/deleted"), await drive.TextAsync("/dropped"), await drive.GetBlobsLengthAsync()), Is.EqualTo(("history", (string)null, 2)));
        await Assert.ThatAsync(() => early.PutTextAsync("/a", ""), Fails.With(HolepunchErrors.SessionNotWritable));
    }

    [Test]
    public async Task Deduplication_stores_little_for_a_small_insertion_and_keeps_both_versions()
    {
        var drive = await Net.DriveAsync(options: new() { Deduplicate = true });
        var first = TestData.Bytes(4_000_000);
        byte[] second = [.. first[..1000], 1, .. first[1000..]];
        await drive.PutAsync("/a", first);
        Assert.That((await drive.PutAsync("/a", second)).Length, Is.EqualTo(second.Length));
        Assert.That((await drive.GetBlobsAsync()).Core.ByteLength, Is.LessThan(4_300_000));

        var reader = await Net.ReaderAsync(drive);
        await reader.DownloadAsync().Bounded();
        Assert.That((await reader.With(ReadOptions.Local).GetAsync("/a")).SequenceEqual(second));
        await using var early = reader.Checkout(2);
        Assert.That((await early.GetAsync("/a").Bounded()).SequenceEqual(first));
    }

    [Test]
    public async Task What_is_not_a_drive_or_has_another_encryption_key_is_refused()
    {
        var (bee, secret) = (await Net.BeeAsync(), Seed.Random());
        await bee.AsText().PutAsync("a", "1");
        var encrypted = await Net.DriveAsync(options: new() { EncryptionKey = secret });
        await encrypted.PutTextAsync("/a", "secret");

        await Assert.ThatAsync(() => Hyperdrive.OpenAsync(Net.Home, bee.Core.Key), Fails.With(DriveErrors.NotADrive));
        await Assert.ThatAsync(() => Net.DriveAsync(options: new() { EncryptionKey = Seed.Random() }), Fails.With(DriveErrors.NotADrive));
        await Assert.ThatAsync(async () => await (await Net.ReaderAsync(encrypted)).PathsAsync(), Fails.With(DriveErrors.NotADrive));
        var reader = await Net.ReaderAsync(encrypted, new() { EncryptionKey = secret });
        Assert.That(await reader.TextAsync("/a").Bounded(), Is.EqualTo("secret"));
        await Assert.ThatAsync(() => reader.DeleteAsync("/a"), Fails.With(HolepunchErrors.SessionNotWritable));
    }

    [Test]
    public async Task Blobs_of_seeded_sizes_come_back_from_batches([Values] bool deduplicate)
    {
        var blobs = new Hyperblobs(await (await Net.HomeAsync()).GetAsync("blobs"), new() { BlockSize = 1000, Deduplicate = deduplicate });
        var random = new Random(1);
        var contents = Enumerable.Range(0, 60).Select(i => i % 7 == 0 ? new byte[random.Next(9000)] : TestData.Bytes(random.Next(3) * random.Next(40_000), i)).ToList();
        var ids = new List<BlobId>();
        await using (var batch = await blobs.BatchAsync())
        {
            foreach (var content in contents)
                ids.Add(await (ids.Count % 2 == 0 ? batch.PutAsync(content) : batch.PutAsync(new MemoryStream(content))));
            await batch.FlushAsync();
        }

        foreach (var (id, content) in ids.Zip(contents))
        {
            Assert.That((await blobs.GetAsync(id)).SequenceEqual(content));
            Assert.That((await blobs.GetLengthAsync(id), (await blobs.GetBlockMapAsync(id))?.Sum(block => block.ByteLength) ?? content.Length), Is.EqualTo((content.Length, content.Length)));
            await blobs.ClearAsync(id);
            Assert.That(await blobs.HasAsync(id), Is.EqualTo(content.Length == 0));
        }

        Assert.That((blobs.Core.Count(0, blobs.Core.Length), ids.Exists(id => id.HasBlockMap)), Is.EqualTo((0, deduplicate)));
    }
}
