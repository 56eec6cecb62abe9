using Holepunch.AspNetCore;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Options;

namespace Holepunch;

/// <summary>Adds a <see cref="HolepunchNode"/> to an app's services.</summary>
public static class HolepunchServiceExtensions
{
    /// <summary>
    /// Adds one <see cref="HolepunchNode"/>, which starts before the app's server and hosted services, and stops after them.
    /// Asking for it earlier starts it, and blocks until it runs.
    /// </summary>
    /// <remarks>
    /// The configuration section <c>Holepunch</c> may set <c>StorePath</c>, <c>Bootstrap</c>, <c>RequireBootstrap</c>,
    /// <c>DiscoverOnLan</c>, <c>RelayThrough</c>, <c>MaxPeers</c>, <c>BindAddress</c> and <c>Port</c>. An unknown key or a
    /// wrong value fails the start with an <see cref="OptionsValidationException"/>.
    /// </remarks>
    /// <param name="services">The app's services.</param>
    /// <param name="configure">Runs after the configuration has been read.</param>
    public static IServiceCollection AddHolepunch(this IServiceCollection services, Action<HolepunchOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(services);
        if (!services.Any(service => service.ServiceType == typeof(NodeHost)))
        {
            services.AddOptions<HolepunchOptions>()
                .Configure<IConfiguration>((options, configuration) => NodeSettings.Apply(configuration.GetSection(NodeSettings.Section), options))
                .Validate(options => !string.IsNullOrWhiteSpace(options.StorePath), $"{NodeSettings.Section}:StorePath is not set. Name the folder for the node's data and keys.");
            services.AddSingleton<NodeHost>();
            services.AddHostedService(provider => provider.GetRequiredService<NodeHost>());
            // A container cannot await, and it builds hosted services before it starts any.
            services.TryAddSingleton(provider => provider.GetRequiredService<NodeHost>().GetNodeAsync().GetAwaiter().GetResult());
        }

        return configure is null ? services : services.Configure(configure);
    }

    /// <summary>
    /// Checks the node of <see cref="AddHolepunch(IServiceCollection, Action{HolepunchOptions})"/>: unhealthy when it does not
    /// run, and degraded when its DHT does not answer, since it then still serves what it has stored.
    /// </summary>
    /// <param name="checks">The app's health checks.</param>
    /// <param name="name">The check's name in reports.</param>
    /// <param name="tags">Tags to filter checks by.</param>
    public static IHealthChecksBuilder AddHolepunch(this IHealthChecksBuilder checks, string name = "holepunch", IEnumerable<string>? tags = null)
    {
        ArgumentNullException.ThrowIfNull(checks);
        return checks.Add(new(name, provider => new NodeHealthCheck(NodeHost.In(provider)), HealthStatus.Unhealthy, tags));
    }
}
