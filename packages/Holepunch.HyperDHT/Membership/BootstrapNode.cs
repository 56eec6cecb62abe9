using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Holepunch.Dht;

namespace Holepunch;

/// <summary>A node through which to join a DHT: <c>host:port</c>, or <c>ip@host:port</c> to try an address before the name.</summary>
public sealed record BootstrapNode
{
    /// <summary>A node at a known IPv4 address.</summary>
    public BootstrapNode(IPEndPoint endPoint)
    {
        ArgumentNullException.ThrowIfNull(endPoint);
        ArgumentOutOfRangeException.ThrowIfZero(endPoint.Port, nameof(endPoint));
        Address = Require.Ipv4(endPoint.Address);
        (Host, Port) = (Address.ToString(), endPoint.Port);
    }

    private BootstrapNode(IPAddress? address, string host, int port) => (Address, Host, Port) = (address, host, port);

    /// <summary>The nodes of the public Holepunch network.</summary>
    public static IReadOnlyList<BootstrapNode> PublicNetwork { get; } =
        ParseList("88.99.3.86@node1.hyperdht.org:49737,142.93.90.113@node2.hyperdht.org:49737,138.68.147.8@node3.hyperdht.org:49737");

    /// <summary>The host name, or the address as text.</summary>
    public string Host { get; }

    /// <summary>The UDP port.</summary>
    public int Port { get; }

    /// <summary>The IPv4 address, if it is known without a name server.</summary>
    public IPAddress? Address { get; }

    internal bool IsNamed => AddressOf(Host) is null;

    /// <summary>Reads one entry.</summary>
    /// <exception cref="FormatException">The text is no entry.</exception>
    public static BootstrapNode Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        if (TryParse(text, out var node))
            return node;

        var printable = string.Concat(text.Take(80).Select(letter => letter is >= ' ' and <= '~' ? letter : '?'));
        throw new FormatException($"'{printable}' is not a bootstrap node. Write host:port or ip@host:port, with an IPv4 address or a name.");
    }

    /// <summary>Reads entries that commas separate.</summary>
    /// <exception cref="FormatException">One is no entry.</exception>
    public static IReadOnlyList<BootstrapNode> ParseList(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return [.. text.Split(',', StringSplitOptions.TrimEntries).Select(Parse)];
    }

    /// <summary>Reads one entry.</summary>
    public static bool TryParse([NotNullWhen(true)] string? text, [NotNullWhen(true)] out BootstrapNode? node)
    {
        node = null;
        if (text?.Split(':') is not [var hosts, var digits] || !ushort.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var port) || port == 0)
            return false;

        node = hosts.Split('@') switch
        {
            [var host] when IsHost(host) => new(AddressOf(host), host, port),
            [var hint, var host] when IsHost(host) && AddressOf(hint) is { } address => new(address, host, port),
            _ => null,
        };
        return node is not null;
    }

    /// <summary>The form that <see cref="Parse"/> reads.</summary>
    public override string ToString() => Equals(Address, AddressOf(Host)) ? $"{Host}:{Port}" : $"{Address}@{Host}:{Port}";

    // Digits that are no plain address, such as 127.1, are a mistake and not a name.
    private static bool IsHost(string text) =>
        AddressOf(text) is not null || (text.Any(char.IsAsciiLetter) && text.All(char.IsAscii) && Uri.CheckHostName(text) == UriHostNameType.Dns);

    private static IPAddress? AddressOf(string text)
    {
        if (text.Equals("localhost", StringComparison.OrdinalIgnoreCase))
            return IPAddress.Loopback;
        return IPAddress.TryParse(text, out var address) && address.AddressFamily == AddressFamily.InterNetwork && address.ToString() == text ? address : null;
    }
}
