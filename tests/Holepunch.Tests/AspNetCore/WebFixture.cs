using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Holepunch.Tests;

/// <summary>An app on Kestrel, whose node is on the loopback DHT.</summary>
public abstract class WebFixture : NodeFixture
{
    protected WebApplication App { get; private set; }

    protected HttpClient Client { get; private set; }

    protected ConcurrentQueue<(string Category, int Id, string Text)> Log { get; private set; }

    [TearDown]
    public async Task StopApp()
    {
        Client?.Dispose();
        if (App is not null)
            await App.DisposeAsync().Bounded();
        (App, Client) = (null, null);
    }

    protected static async Task PutAsync(Hyperdrive drive, params string[] paths)
    {
        foreach (var path in paths)
            await drive.PutAsync(path, Encoding.UTF8.GetBytes(path));
    }

    /// <summary>The settings replace the whole section.</summary>
    protected WebApplication Build(string settings = null, Action<IServiceCollection> services = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = Folder.Path });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        settings ??= $$"""{ "StorePath": "server", "Bootstrap": "{{Testnet.Bootstrap[0]}}" }""";
        builder.Configuration.AddJsonStream(new MemoryStream(Encoding.UTF8.GetBytes($$"""{ "Holepunch": {{settings}} }""")));
        builder.Logging.SetMinimumLevel(LogLevel.Debug).AddProvider(new Recorder(Log = new()));
        builder.Services.AddRoutingCore().AddHolepunch();
        services?.Invoke(builder.Services);
        return App = builder.Build();
    }

    protected async Task StartAsync()
    {
        await App.StartAsync().Bounded();
        Client = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false }) { BaseAddress = new(App.Urls.Single()) };
    }

    /// <summary>Sends the target as it is written, with its dots and escapes.</summary>
    protected Task<HttpResponseMessage> SendAsync(string target, params (string Name, string Value)[] headers) => SendAsync(HttpMethod.Get, target, headers);

    protected async Task<HttpResponseMessage> SendAsync(HttpMethod method, string target, params (string Name, string Value)[] headers)
    {
        using var request = new HttpRequestMessage(method, new Uri(App.Urls.Single() + target, new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true }));
        foreach (var (name, value) in headers)
            request.Headers.TryAddWithoutValidation(name, value);
        return await Client.SendAsync(request);
    }

    /// <summary>The body of a success, or else the status.</summary>
    protected async Task<string> ReadAsync(string target)
    {
        using var response = await SendAsync(target);
        return response.IsSuccessStatusCode ? await response.Content.ReadAsStringAsync() : $"{(int)response.StatusCode}";
    }

    private sealed class Recorder(ConcurrentQueue<(string, int, string)> log, string category = null) : ILoggerProvider, ILogger
    {
        public ILogger CreateLogger(string categoryName) => new Recorder(log, categoryName);

        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel logLevel) => category.StartsWith("Holepunch", StringComparison.Ordinal);

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter)
        {
            if (IsEnabled(logLevel))
                log.Enqueue((category, eventId.Id, formatter(state, exception)));
        }

        public void Dispose()
        {
        }
    }
}
