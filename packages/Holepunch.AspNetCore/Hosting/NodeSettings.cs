using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Options;

namespace Holepunch.AspNetCore;

/// <summary>Reads the configuration section. It passes over nothing, because a misspelt or empty <c>Bootstrap</c> would join the public network.</summary>
internal static class NodeSettings
{
    public const string Section = "Holepunch";

    private static readonly Setting[] Settings =
    [
        new("StorePath", "a folder", (options, text) => options.StorePath = text),
        Dht("Bootstrap", "host:port, a list of those, or none", (dht, text) => dht with { Bootstrap = text.Equals("none", StringComparison.OrdinalIgnoreCase) ? [] : BootstrapNode.ParseList(text) }),
        Dht("RequireBootstrap", "true or false", (dht, text) => dht with { RequireBootstrap = bool.Parse(text) }),
        Dht("BindAddress", "an IPv4 address", (dht, text) => dht with { BindAddress = Ipv4(text) }),
        Dht("Port", "a UDP port from 0 to 65535", (dht, text) => dht with { Port = Number(text) }),
        Swarm("DiscoverOnLan", "true or false", (swarm, text) => swarm with { DiscoverOnLan = bool.Parse(text) }),
        Swarm("RelayThrough", "the public key of a relay", (swarm, text) => swarm with { RelayThrough = PublicKey.Parse(text) }),
        Swarm("MaxPeers", "a whole number", (swarm, text) => swarm with { MaxPeers = Number(text) }),
    ];

    /// <exception cref="OptionsValidationException">Names every key that is wrong.</exception>
    public static void Apply(IConfigurationSection section, HolepunchOptions options)
    {
        var failures = section.GetChildren().Select(entry => TryApply(entry, options)).OfType<string>().ToList();
        if (failures.Count > 0)
            throw new OptionsValidationException(Options.DefaultName, typeof(HolepunchOptions), failures);
    }

    /// <summary>Returns what is wrong, or null.</summary>
    private static string? TryApply(IConfigurationSection entry, HolepunchOptions options)
    {
        if (Array.Find(Settings, setting => setting.Key.Equals(entry.Key, StringComparison.OrdinalIgnoreCase)) is not { } known)
            return $"{entry.Path} is not a setting. The settings are {string.Join(", ", Settings.Select(setting => setting.Key))}.";

        var text = (entry.Value ?? (known.Key == "Bootstrap" ? string.Join(',', entry.GetChildren().Select(item => item.Value)) : "")).Trim();
        if (text.Length == 0)
            return $"{entry.Path} takes {known.Takes}, but is empty.";

        try
        {
            known.Apply(options, text);
            return null;
        }
        catch (Exception error) when (error is FormatException or ArgumentException or OverflowException)
        {
            return $"{entry.Path} takes {known.Takes}, not '{DrivePath.Printable(text)}'.";
        }
    }

    private static Setting Swarm(string key, string takes, Func<HyperswarmOptions, string, HyperswarmOptions> change) =>
        new(key, takes, (options, text) => options.Node = options.Node with { Swarm = change(options.Node.Swarm, text) });

    private static Setting Dht(string key, string takes, Func<HyperDhtOptions, string, HyperDhtOptions> change) =>
        Swarm(key, takes, (swarm, text) => swarm with { Dht = change(swarm.Dht, text) });

    private static int Number(string text) => int.Parse(text, NumberStyles.None, CultureInfo.InvariantCulture);

    // The parser also reads "8080" and "127.1" as addresses.
    private static IPAddress Ipv4(string text) =>
        IPAddress.Parse(text) is { AddressFamily: AddressFamily.InterNetwork } address && address.ToString() == text ? address : throw new FormatException();

    private sealed record Setting(string Key, string Takes, Action<HolepunchOptions, string> Apply);
}
