using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Holepunch.Cli;

/// <summary>Kestrel with one drive. It reads no settings file and no variable, so only the flags decide where it listens.</summary>
internal static class WebServer
{
    public static async Task RunAsync(Invocation run, RemoteDrive remote, List<IPEndPoint> addresses)
    {
        var isPrivate = addresses.All(address => IPAddress.IsLoopback(address.Address));
        await using var app = Build(run, addresses);
        app.Use((context, next) => GuardAsync(context, next, isPrivate));
        // The drive has the origin to itself, so there is no app to sandbox it from.
        app.MapHyperdrive("/", remote.Drive, new() { Root = remote.Path, Timeout = run.Timeout, Sandbox = false, AllowEarlierVersions = isPrivate });
        try
        {
            await app.StartAsync(run.Token);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw new IOException($"Cannot listen on {string.Join(" and ", addresses)}: {error.GetBaseException().Message.TrimEnd('.')}. Choose another address or port with --urls.", error);
        }

        try
        {
            foreach (var url in app.Urls)
                run.Output.Result(() => new() { ["url"] = url }, url);
            run.Output.Say($"Serving version {remote.Drive.Version}{(remote.Link.Version is null ? " and its updates" : "")} to {(isPrivate ? "this machine only" : "anyone who can reach this machine")}. Stop with Ctrl+C.");
            await run.RunUntilStoppedAsync();
        }
        finally
        {
            // A paused video would hold a graceful stop for as long as it is allowed to.
            await app.StopAsync(new CancellationToken(canceled: true));
        }
    }

    private static WebApplication Build(Invocation run, List<IPEndPoint> addresses)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => addresses.ForEach(kestrel.Listen));
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime>(new ToolLifetime()).AddSingleton<ILoggerFactory>(new LogLines(run.Output));
        return builder.Build();
    }

    private static Task GuardAsync(HttpContext context, RequestDelegate next, bool isPrivate)
    {
        // A foreign site could point its own name at loopback and then read the drive, or embed its files.
        if (isPrivate && !IsThisMachine(context.Request.Host.Host))
            return RefuseAsync(context, "Open this server as localhost, or by its IP address.");
        if (isPrivate)
            context.Response.Headers["Cross-Origin-Resource-Policy"] = "same-site";

        // It would stay in the browser, and control whatever uses this port next.
        return context.Request.Headers.ContainsKey("Service-Worker") ? RefuseAsync(context, "A drive cannot install a service worker.") : next(context);
    }

    private static bool IsThisMachine(string host) =>
        IPAddress.TryParse(host, out _) || host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || host.EndsWith(".localhost", StringComparison.OrdinalIgnoreCase);

    private static Task RefuseAsync(HttpContext context, string reason) => TypedResults.Text(reason, statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(context);

    /// <summary>Leaves the signals to the tool.</summary>
    private sealed class ToolLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
