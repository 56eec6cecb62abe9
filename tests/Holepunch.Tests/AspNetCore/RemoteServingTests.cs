using System.Net;

namespace Holepunch.Tests;

/// <summary>HTTP over a drive that another node shares.</summary>
public class RemoteServingTests : WebFixture
{
    private const int Block = 64 * 1024;

    private static readonly HyperdriveEndpointOptions Impatient = new() { Timeout = TimeSpan.FromMilliseconds(400) };

    [Test]
    public async Task Seeking_in_a_video_fetches_only_that_part_and_head_nothing()
    {
        var video = TestData.Bytes(128 * Block);
        Folder.Write("original/film.mp4", video);
        var share = await ShareAsync();
        var content = (await share.Drive.GetBlobsAsync()).Core;
        Build().MapHyperdrive("/", share.Link);
        await StartAsync();

        var head = await SendAsync(HttpMethod.Head, "/film.mp4");
        var unchanged = await SendAsync("/film.mp4", ("If-None-Match", head.Headers.ETag.Tag));
        Assert.That((head.Content.Headers.ContentLength, $"{head.Headers.AcceptRanges}", unchanged.StatusCode, content.Statistics.BlocksUploaded), Is.EqualTo((video.Length, "bytes", HttpStatusCode.NotModified, 0)));

        var part = await SendAsync("/film.mp4", ("Range", $"bytes={100 * Block + 10}-{101 * Block + 9}"));
        Assert.That((await part.Content.ReadAsByteArrayAsync()).AsSpan().SequenceEqual(video.AsSpan(100 * Block + 10, Block)));
        Assert.That(content.Statistics.BlocksUploaded, Is.InRange(2, 8));
    }

    [Test]
    public async Task A_link_follows_changes_unless_it_names_a_version_and_its_path_is_the_root()
    {
        Folder.Write("original/docs/a.txt", "first");
        var key = Seed.Random();
        var share = await ShareAsync(new() { EncryptionKey = key });
        Build().MapHyperdrive("/live", share.Link with { Path = "/docs" }, new() { EncryptionKey = key });
        App.MapHyperdrive("/pinned", share.Link with { Version = new(0, share.Drive.Version), Path = "/docs/a.txt" }, new() { EncryptionKey = key });
        App.MapHyperdrive("/locked", share.Link);
        await StartAsync();
        Assert.That(await ReadAsync("/live/a.txt"), Is.EqualTo("first"));

        Folder.Write("original/docs/a.txt", "second one");
        await share.UpdateAsync();

        await UntilAsync("/live/a.txt", "second one");
        Assert.That((await ReadAsync("/pinned"), await ReadAsync("/locked/docs/a.txt")), Is.EqualTo(("first", "502")));
    }

    [Test]
    public async Task Without_peers_what_is_stored_is_served_and_the_rest_times_out()
    {
        Folder.Write("original/seen", "seen");
        Folder.Write("original/unseen", "unseen");
        Folder.Write("original/started", TestData.Bytes(32 * Block));
        var sharer = await NodeAsync("sharer");
        var link = (await sharer.ShareAsync(Folder["original"])).Link;
        Build().MapHyperdrive("/", link);
        await StartAsync();
        await Task.WhenAll(ReadAsync("/"), ReadAsync("/seen"), SendAsync("/started", ("Range", "bytes=0-0")));
        await sharer.DisposeAsync();
        await StopApp();

        Build().MapHyperdrive("/", link, Impatient);
        App.MapHyperdrive("/patient", link);
        App.MapHyperdrive("/unknown", new PearLink(new CoreKey(TestData.Bytes(32))), Impatient);
        await StartAsync();

        await UntilAsync("/seen", "seen");
        var (unseen, unknown, started) = (SendAsync("/unseen", ("Range", "bytes=1-")), ReadAsync("/unknown/"), ReadAsync("/started"));
        Assert.That(((await unseen).StatusCode, (await unseen).Headers.ETag?.Tag, (await unseen).Content.Headers.ContentRange?.Unit), Is.EqualTo((HttpStatusCode.GatewayTimeout, (string)null, (string)null)));
        Assert.That(await (await unseen).Content.ReadAsStringAsync(), Does.Not.Contain(link.Key.ToString()));
        Assert.That((await unknown, await ReadAsync("/missing")), Is.EqualTo(("504", "404")));
        await Assert.ThatAsync(() => started, Throws.InstanceOf<HttpRequestException>());
        Assert.That(Log.Select(entry => entry.Id), Is.SupersetOf(new[] { 921, 923 }));

        await ShareAsync();
        Assert.That(await ReadAsync("/patient/unseen"), Is.EqualTo("unseen"));
    }

    private async Task UntilAsync(string path, string expected)
    {
        using var limit = new CancellationTokenSource(Patience.Limit);
        while (await ReadAsync(path) != expected)
            await Task.Delay(5, limit.Token);
    }
}
