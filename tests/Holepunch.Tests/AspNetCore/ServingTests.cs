using System.Net;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace Holepunch.Tests;

/// <summary>HTTP over a drive of the app's own.</summary>
public partial class ServingTests : WebFixture
{
    private Hyperdrive Drive { get; set; }

    [SetUp]
    public async Task OpenDrive() => Drive = await Hyperdrive.OpenAsync(Build().Services.GetRequiredService<HolepunchNode>().Store);

    [TearDown]
    public ValueTask CloseDrive() => Drive.DisposeAsync();

    [Test]
    public async Task Files_have_types_and_scripts_are_sandboxed_unless_trusted()
    {
        await PutAsync(Drive, "/a.html", "/a.svg", "/a.mp4", "/a.unknown");
        App.MapHyperdrive("/", Drive);
        App.MapHyperdrive("/trusted/", Drive, new() { Sandbox = false });
        await StartAsync();

        var responses = await Task.WhenAll(new[] { "/a.html", "/a.svg", "/a.mp4", "/a.unknown", "/trusted/a.html" }.Select(path => SendAsync(path)));

        Assert.That(
            responses.Select(response => ($"{response.Content.Headers.ContentType}", response.Headers.TryGetValues("Content-Security-Policy", out var policy) && policy.Single().StartsWith("sandbox ", StringComparison.Ordinal))),
            Is.EqualTo(new[] { ("text/html; charset=utf-8", true), ("image/svg+xml", true), ("video/mp4", false), ("application/octet-stream", true), ("text/html; charset=utf-8", false) }));
        Assert.That(responses.Select(response => response.Headers.GetValues("X-Content-Type-Options").Single()), Is.All.EqualTo("nosniff"));
        Assert.That((await SendAsync(HttpMethod.Put, "/a.html")).StatusCode, Is.EqualTo(HttpStatusCode.MethodNotAllowed));
    }

    [Test]
    public async Task Ranges_give_the_bytes_that_they_name()
    {
        var (bytes, random) = (TestData.Bytes(200_000), new Random(1));
        await Drive.PutAsync("/a", bytes);
        await Drive.PutAsync("/empty", Array.Empty<byte>());
        await ServeAsync();
        var spans = Enumerable.Range(0, 20).Select(_ => random.Next(bytes.Length)).Select(from => (From: from, To: random.Next(from, bytes.Length))).Select(span => ($"{span.From}-{span.To}", span.From, span.To));

        foreach (var (range, from, to) in spans.Concat([("65535-65536", 65_535, 65_536), ("-5", 199_995, 199_999), ("199999-", 199_999, 199_999), ("0-999999", 0, 199_999)]))
        {
            var response = await SendAsync("/a", ("Range", $"bytes={range}"));
            Assert.That((response.StatusCode, $"{response.Content.Headers.ContentRange}"), Is.EqualTo((HttpStatusCode.PartialContent, $"bytes {from}-{to}/200000")));
            Assert.That((await response.Content.ReadAsByteArrayAsync()).AsSpan().SequenceEqual(bytes.AsSpan(from..(to + 1))), range);
        }

        Assert.That((await SendAsync("/a", ("Range", "bytes=200000-"))).StatusCode, Is.EqualTo(HttpStatusCode.RequestedRangeNotSatisfiable));
        Assert.That(await ReadAsync("/empty"), Is.Empty);
    }

    [Test]
    public async Task An_etag_lasts_until_that_file_of_that_drive_changes()
    {
        var other = await Hyperdrive.OpenAsync(App.Services.GetRequiredService<HolepunchNode>().Store.Namespace("other"));
        await Task.WhenAll(PutAsync(Drive, "/a"), PutAsync(other, "/a"));
        App.MapHyperdrive("/other", other);
        await ServeAsync();
        var tag = (await SendAsync("/a")).Headers.ETag.Tag;
        async Task<int[]> StatusesAsync(string path) => [.. (await Task.WhenAll(
            SendAsync(path, ("If-None-Match", tag)), SendAsync(path, ("If-Match", tag)), SendAsync(path, ("If-Range", tag), ("Range", "bytes=0-0")))).Select(response => (int)response.StatusCode)];

        await PutAsync(Drive, "/b");
        Assert.That(await StatusesAsync("/a"), Is.EqualTo(new[] { 304, 200, 206 }));
        Assert.That(await StatusesAsync("/other/a"), Is.EqualTo(new[] { 200, 412, 200 }));
        await Drive.TruncateAsync(1);
        await Drive.PutAsync("/a", "ab"u8.ToArray());
        Assert.That(await StatusesAsync("/a"), Is.EqualTo(new[] { 200, 412, 200 }));
    }

    [Test]
    public async Task A_folder_gives_its_index_or_a_listing_at_an_address_that_ends_in_a_slash()
    {
        await PutAsync(Drive, "/site/index.html", "/é x/a");
        App.MapGroup("/group").MapHyperdrive("/files", Drive);
        App.MapHyperdrive("/unlisted", Drive, new() { ListFolders = false });
        await StartAsync();

        var redirects = await Task.WhenAll(new[] { "/group/files", "/group/files/site?a=b%0d%0a", "/group/files/%C3%A9%20x" }.Select(path => SendAsync(path)));

        Assert.That(redirects.Select(response => response.Headers.Location?.OriginalString), Is.EqualTo(new[] { "./files/", "./site/?a=b%0D%0A", "./%C3%A9%20x/" }));
        Assert.That(Addresses(await ReadAsync("/group/files/")), Is.EqualTo(new[] { "./site/", "./%C3%A9%20x/" }));
        Assert.That(
            await Task.WhenAll(new[] { "/unlisted/site/", "/unlisted/", "/unlisted/%C3%A9%20x", "/group/files/missing/", "/group/files/site/index.html/" }.Select(ReadAsync)),
            Is.EqualTo(new[] { "/site/index.html", "404", "404", "404", "404" }));
    }

    [Test]
    public async Task Every_name_stays_text_and_its_address_leads_to_it()
    {
        string[] names = ["<script>alert(1)<", "\"onmouseover='x", "javascript:alert(1)", "a%2Fb", "%2e%2e", "100%", "a#b?c=d&amp;", "two\r\nlines", "\u202egpj.exe", "日本 😀+", " "];
        await PutAsync(Drive, [.. names.Select(name => $"/{name}/{name}")]);
        await ServeAsync();
        var (reached, pages) = (new List<string>(), await ReadAsync("/"));

        foreach (var folder in Addresses(pages))
        {
            Assert.That((await SendAsync(folder[1..^1])).Headers.Location.OriginalString, Is.EqualTo(folder));
            var page = await ReadAsync(folder[1..]);
            reached.Add(await ReadAsync(folder[1..] + Addresses(page)[^1][2..]));
            pages += page;
        }

        Assert.That(reached, Is.EquivalentTo(names.Select(name => $"/{name}/{name}")));
        Assert.That(pages, Does.Not.Contain("<script").And.Not.Contain("\"onmouseover").And.Not.Contain('\u202e').And.Not.Contain(Drive.Key.ToString()));
        Assert.That(Log.Where(entry => entry.Id == 920).Select(entry => entry.Text), Is.Not.Empty.And.None.Contain('\n'));
    }

    [Test]
    public async Task No_path_or_link_leaves_the_served_folder()
    {
        Folder.Write("outside", "outside");
        await PutAsync(Drive, "/secret", "/private/index.html", "/public2/a", "/public/v2/a");
        (string Name, string Target)[] links =
        [
            ("file", "v2/a"), ("folder", "v2"), ("absolute", "/public/folder"), ("up", "../secret"), ("rooted", "/secret"), ("top", ".."), ("sibling", "../public2"),
            ("disk", Folder["outside"]), ("beyond", "../../outside"), ("circle", "circle"), ("growing", "growing/x"), ("v2/index.html", "/private/index.html"),
        ];
        foreach (var (name, target) in links)
            await Drive.SymlinkAsync($"/public/{name}", target);
        await ServeAsync(new() { Root = "/public" });
        string[] escapes =
        [
            "/../secret", "/%2e%2e/secret", "/..%2fsecret", "/..%5csecret", "/v2/..%5c..%5csecret", "/%252e%252e/secret", "//secret", "//", "/v2//a", "/up", "/rooted", "/top/", "/top/secret",
            "/sibling/a", "/disk", "/beyond", "/circle", "/growing", "/v2/index.html",
        ];

        Assert.That(await Task.WhenAll(new[] { "/file", "/folder/a", "/absolute/a" }.Select(ReadAsync)), Is.All.EqualTo("/public/v2/a"));
        Assert.That(await Task.WhenAll(escapes.Select(ReadAsync)), Is.All.EqualTo("404"));
        Assert.That(Addresses(await ReadAsync("/folder/")), Does.Contain("./a"));
    }

    [Test]
    public async Task A_large_folder_comes_in_pages_without_absurd_names()
    {
        await using (var batch = await Drive.BatchAsync())
        {
            foreach (var name in Enumerable.Range(0, 1001).Select(number => $"{number:0000}").Append(new string('x', 5000)))
                await batch.PutAsync($"/{name}", Array.Empty<byte>());
            await batch.FlushAsync();
        }

        await ServeAsync();

        Assert.That(Addresses(await ReadAsync("/")), Is.EqualTo(Enumerable.Range(0, 1000).Select(number => $"./{number:0000}").Append("./?page=2")));
        Assert.That(Addresses(await ReadAsync("/?page=2")), Is.EqualTo(new[] { "./1000", "./" }));
        Assert.That(await Task.WhenAll(new[] { "3", "0", "x", "2147483647" }.Select(page => ReadAsync($"/?page={page}"))), Is.All.EqualTo("404"));
    }

    [Test]
    public async Task Earlier_versions_show_only_where_allowed_and_never_later_than_a_checkout()
    {
        await PutAsync(Drive, "/deleted", "/later");
        await Drive.DeleteAsync("/deleted");
        App.MapHyperdrive("/history", Drive, new() { AllowEarlierVersions = true });
        App.MapHyperdrive("/pinned", Drive.Checkout(2), new() { AllowEarlierVersions = true });
        await ServeAsync();

        Assert.That(await Task.WhenAll(new[] { "/history/deleted?version=2", "/pinned/deleted" }.Select(ReadAsync)), Is.All.EqualTo("/deleted"));
        Assert.That(
            await Task.WhenAll(new[] { "/deleted?version=2", "/history/deleted", "/history/later?version=5", "/history/later?version=0", "/pinned/later", "/pinned/later?version=3" }.Select(ReadAsync)),
            Is.All.EqualTo("404"));
        Assert.That(Addresses(await ReadAsync("/history/?version=2")), Is.EqualTo(new[] { "./deleted?version=2" }));
        Assert.That(Addresses(await ReadAsync("/history/?version=1")), Is.Empty);
    }

    [Test]
    public async Task A_malformed_entry_is_502_and_a_closed_drive_503()
    {
        await PutAsync(Drive, "/good");
        await Drive.Database.Sub("files").PutAsync("/bad"u8.ToArray(), "not json"u8.ToArray());
        await ServeAsync();

        Assert.That(await ReadAsync("/bad"), Is.EqualTo("502"));
        Assert.That(Addresses(await ReadAsync("/")), Is.EqualTo(new[] { "./good" }));
        await Drive.DisposeAsync();
        Assert.That(await ReadAsync("/good"), Is.EqualTo("503"));
    }

    private static string[] Addresses(string page) => [.. Href().Matches(page).Select(match => WebUtility.HtmlDecode(match.Groups[1].Value))];

    [GeneratedRegex("href=\"([^\"]*)\"")]
    private static partial Regex Href();

    private Task ServeAsync(HyperdriveEndpointOptions options = null)
    {
        App.MapHyperdrive("/", Drive, options);
        return StartAsync();
    }
}
