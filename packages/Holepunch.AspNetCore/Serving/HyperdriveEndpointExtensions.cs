using System.Diagnostics.CodeAnalysis;
using Holepunch.AspNetCore;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Holepunch;

/// <summary>
/// Serves drives over GET and HEAD, with ranges, ETags, <c>index.html</c> and folder listings. Only what is asked for is
/// fetched. A missing file is 404, and one that no peer supplies in time is 504.
/// </summary>
public static class HyperdriveEndpointExtensions
{
    /// <summary>Serves an open drive at its latest version, or a checkout at its own. The caller disposes it after the app has stopped.</summary>
    /// <param name="endpoints">The app, or a group of its routes.</param>
    /// <param name="prefix">Where the drive appears, such as <c>/</c> or <c>/files</c>.</param>
    /// <param name="drive">The drive.</param>
    /// <param name="options">How to serve it.</param>
    public static IEndpointConventionBuilder MapHyperdrive(this IEndpointRouteBuilder endpoints, [StringSyntax("Route")] string prefix, Hyperdrive drive, HyperdriveEndpointOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(drive);
        return Map(endpoints, prefix, new(_ => new(drive), options ?? new(), LoggerOf(endpoints)));
    }

    /// <summary>
    /// Serves the drive, version and path that a link names, through the node that <c>AddHolepunch</c> added. The app starts
    /// without waiting for peers, and while there are none it serves what it has stored.
    /// </summary>
    /// <param name="endpoints">The app, or a group of its routes.</param>
    /// <param name="prefix">Where the drive appears, such as <c>/</c> or <c>/files</c>.</param>
    /// <param name="link">A <c>pear://</c> link. <see cref="HyperdriveEndpointOptions.Root"/> starts from its path.</param>
    /// <param name="options">How to serve it.</param>
    /// <exception cref="InvalidOperationException">The app has no node.</exception>
    public static IEndpointConventionBuilder MapHyperdrive(this IEndpointRouteBuilder endpoints, [StringSyntax("Route")] string prefix, PearLink link, HyperdriveEndpointOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(link);
        if (link.Key is null)
            throw new ArgumentException("The link names a local path. Give a pear:// link.", nameof(link));

        options ??= new();
        var logger = LoggerOf(endpoints);
        var drive = new LinkedDrive(NodeHost.In(endpoints.ServiceProvider), link, options, logger);
        endpoints.ServiceProvider.GetRequiredService<IHostApplicationLifetime>().ApplicationStarted.Register(() => drive.OpenAsync());
        return Map(endpoints, prefix, new(drive.GetAsync, options with { Root = link.DecodedPath + options.Root }, logger));
    }

    private static IEndpointConventionBuilder Map(IEndpointRouteBuilder endpoints, string prefix, DriveEndpoint endpoint)
    {
        ArgumentNullException.ThrowIfNull(prefix);
        return endpoints.MapMethods($"{prefix.TrimEnd('/')}/{{**{DriveEndpoint.PathParameter}}}", [HttpMethods.Get, HttpMethods.Head], (RequestDelegate)endpoint.HandleAsync);
    }

    private static ILogger LoggerOf(IEndpointRouteBuilder endpoints) => endpoints.ServiceProvider.GetRequiredService<ILoggerFactory>().CreateLogger(WebLog.Category);
}
