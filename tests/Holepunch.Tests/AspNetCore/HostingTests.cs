using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Holepunch.Tests;

[Parallelizable]
public class HostingTests : WebFixture
{
    private HolepunchOptions Options => App.Services.GetRequiredService<IOptions<HolepunchOptions>>().Value;

    [Test]
    public void Configuration_fills_the_options_and_callbacks_come_after_it()
    {
        var relay = KeyPair.Generate().PublicKey;
        Build(
            $$"""
            { "storePath": "data", "Bootstrap": ["127.0.0.1:1", " 127.0.0.1:2, 127.0.0.1:3"], "RequireBootstrap": false, "DiscoverOnLan": "True",
              "RelayThrough": "{{relay}}", "MaxPeers": 7, "BindAddress": "127.0.0.1", "Port": 4000 }
            """,
            services => services.AddHolepunch(options => options.StorePath += "/more"));

        var swarm = Options.Node.Swarm;
        Assert.That((Options.StorePath, swarm.DiscoverOnLan, swarm.RelayThrough, swarm.MaxPeers), Is.EqualTo(("data/more", true, relay, 7)));
        Assert.That((swarm.Dht.RequireBootstrap, swarm.Dht.BindAddress, swarm.Dht.Port), Is.EqualTo((false, IPAddress.Loopback, 4000)));
        Assert.That(swarm.Dht.Bootstrap.Select(node => node.Port), Is.EqualTo(new[] { 1, 2, 3 }));
    }

    // These only read the options, so that a mistake that slips through starts no node.
    [TestCase("""{ "Bootstrap": "none" }""", "Holepunch:StorePath is not set")]
    [TestCase("""{ "StorePath": "a", "Boostrap": "none" }""", "Holepunch:Boostrap is not a setting")]
    [TestCase("""{ "StorePath": "a", "Bootstrap": " " }""", "Holepunch:Bootstrap takes host:port")]
    [TestCase("""{ "StorePath": "a", "Bootstrap": [] }""", "Holepunch:Bootstrap takes host:port")]
    [TestCase("""{ "StorePath": "a", "Bootstrap": null }""", "Holepunch:Bootstrap takes host:port")]
    [TestCase("""{ "StorePath": "a", "Bootstrap": [{ "Port": 1 }, { "Port": 2 }] }""", "Holepunch:Bootstrap takes host:port")]
    [TestCase("""{ "StorePath": "a", "Bootstrap": "127.0.0.1" }""", "not '127.0.0.1'")]
    [TestCase("""{ "StorePath": "a", "Port": 70000, "DiscoverOnLan": "yes" }""", "Holepunch:Port takes a UDP port", "Holepunch:DiscoverOnLan takes true or false, not 'yes'")]
    [TestCase("""{ "StorePath": "a", "BindAddress": "8080", "RelayThrough": "abc", "MaxPeers": -1 }""", "BindAddress", "RelayThrough", "MaxPeers")]
    public void Every_wrong_setting_is_named(string settings, params string[] causes)
    {
        Build(settings);

        var error = Assert.Throws<OptionsValidationException>(() => _ = Options);

        Assert.That(causes.Where(cause => !error.Message.Contains(cause, StringComparison.Ordinal)), Is.Empty, error.Message);
    }

    [Test]
    public async Task The_node_outlasts_hosted_services_and_frees_its_store_when_the_app_stops()
    {
        Build(services: services => services.AddHostedService<Diary>().AddHealthChecks().AddHolepunch());
        await StartAsync();
        var running = await CheckAsync();

        await App.StopAsync().Bounded();

        Assert.That((running, await CheckAsync()), Is.EqualTo((HealthStatus.Healthy, HealthStatus.Unhealthy)));
        await using var store = await Corestore.OpenAsync(Folder["server"]);
        Assert.That((await store.GetAsync("diary")).Length, Is.EqualTo(2));
        Assert.That(Log.Select(entry => entry.Id), Is.SupersetOf(new[] { 900, 901 }));
        Assert.That(Log.Select(entry => entry.Category), Is.SupersetOf(new[] { "Holepunch.Storage", "Holepunch.HyperDHT" }));
    }

    [TestCase("none", HealthStatus.Healthy)]
    [TestCase("silent", HealthStatus.Degraded)]
    public async Task Only_a_dht_that_was_asked_for_is_missed(string bootstrap, HealthStatus expected)
    {
        using var silent = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        Build($$"""{ "StorePath": "server", "RequireBootstrap": false, "Bootstrap": "{{bootstrap.Replace("silent", $"{silent.Client.LocalEndPoint}")}}" }""", services => services.AddHealthChecks().AddHolepunch());
        await StartAsync();

        Assert.That(await CheckAsync(), Is.EqualTo(expected));
    }

    [Test]
    public async Task A_store_in_use_fails_the_start()
    {
        await NodeAsync("server");
        Build();

        await Assert.ThatAsync(StartAsync, Fails.With(HolepunchErrors.StorageLocked));
    }

    [Test]
    public async Task The_sample_serves_a_site_from_a_drive()
    {
        using var sample = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "Site.dll")]) { WorkingDirectory = Folder.Path, RedirectStandardOutput = true });
        try
        {
            var lines = (await sample.StandardOutput.ReadToEndAsync().Bounded()).ReplaceLineEndings("\n").Split('\n');
            await sample.WaitForExitAsync().Bounded();

            Assert.That(sample.ExitCode, Is.Zero);
            Assert.That(
                lines.Where(line => line.StartsWith("GET ", StringComparison.Ordinal)),
                Is.EqualTo(new[] { "GET /: <h1>Hello from a drive</h1>", "GET /notes/today.txt: Final", "GET /notes/today.txt?version=2: Draft", "GET /health: Healthy" }));
        }
        finally
        {
            sample.Kill();
        }
    }

    private async Task<HealthStatus> CheckAsync() => (await App.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync().Bounded()).Entries["holepunch"].Status;

    private sealed class Diary(HolepunchNode node) : IHostedService
    {
        public async Task StartAsync(CancellationToken cancellationToken) => await (await node.Store.GetAsync("diary", cancellationToken: cancellationToken)).AppendAsync(new byte[1]);

        public Task StopAsync(CancellationToken cancellationToken) => StartAsync(cancellationToken);
    }
}
