using System.Net;
using System.Net.Sockets;

namespace Holepunch.Tests;

[Platform(Exclude = "Win", Reason = "These send Unix signals, and move the data folder by its Unix variables.")]
[Parallelizable]
public class ServeToolTests : NodeFixture
{
    [Test]
    public async Task Serve_answers_only_to_its_own_name_and_stops_in_the_middle_of_a_download()
    {
        Folder.Write("original/site/index.html", "hello");
        Folder.Write("original/site/large", new byte[16 << 20]);
        var share = await ShareAsync();
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        using var serve = Start("serve", $"{share.Link}/site", "--urls", "localhost:0");
        using var late = Start("serve", $"{share.Link}", "--urls", $"http://{taken.LocalEndpoint}", "--store", "other");
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(await serve.ReadLineAsync()) };
        async Task<int> StatusAsync(string header, string value) => (int)(await client.SendAsync(new(HttpMethod.Get, "/") { Headers = { { header, value } } })).StatusCode;

        Assert.That((client.BaseAddress.Host, await client.GetStringAsync("/")), Is.EqualTo(("127.0.0.1", "hello")));
        Assert.That(await Task.WhenAll(new[] { "localhost:1", "a.localhost", "[::1]:1", "rebound.invalid", "localhost.invalid" }.Select(host => StatusAsync("Host", host))), Is.EqualTo(new[] { 200, 200, 200, 403, 403 }));
        Assert.That(await StatusAsync("Service-Worker", "script"), Is.EqualTo(403));
        using var paused = await client.GetAsync("/large", HttpCompletionOption.ResponseHeadersRead);
        Assert.That(await serve.TerminateAsync(), Is.EqualTo(130));
        var (code, _, errors) = await late.WaitAsync();
        Assert.That((code, errors.TrimEnd().Split('\n').Length, errors.Contains("--urls", StringComparison.Ordinal)), Is.EqualTo((1, 1, true)), errors);
    }

    [Test]
    [Platform("Linux", Reason = "It reads the process's mapped files.")]
    public async Task Other_commands_load_no_web_server()
    {
        using var share = Start("share", "original");
        await share.ReadLineAsync();

        var mapped = await File.ReadAllTextAsync($"/proc/{share.ProcessId}/maps");

        Assert.That(mapped, Does.Contain("/Holepunch.Net.dll").And.Not.Match(@"/[\w.]*(AspNetCore|Extensions\.Hosting)[\w.]*\.dll"));
    }

    private Tool Start(params string[] arguments) => new(Folder, Testnet.Bootstrap[0].ToString(), arguments);
}
