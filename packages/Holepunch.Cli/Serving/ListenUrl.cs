using System.Net;

namespace Holepunch.Cli;

/// <summary>An address to listen on. Kestrel takes any host name to mean every interface, so a typing error must not get that far.</summary>
internal static class ListenUrl
{
    public static List<IPEndPoint> ParseList(string text) => [.. text.Split([';', ','], StringSplitOptions.TrimEntries).Select(Parse).Distinct()];

    private static IPEndPoint Parse(string text)
    {
        var full = (text.Contains("://") ? text : $"http://{text}").Replace("//*", "//0.0.0.0").Replace("//+", "//0.0.0.0");
        if (Uri.TryCreate(full, UriKind.Absolute, out var url) && url is { Scheme: "http", PathAndQuery: "/", UserInfo: "", Fragment: "" })
        {
            if (url.Host == "localhost")
                return new(IPAddress.Loopback, url.Port);
            // The parser also reads a bare port as an address.
            if (full.Contains(url.Host, StringComparison.OrdinalIgnoreCase) && IPAddress.TryParse(url.Host, out var address))
                return new(address, url.Port);
        }

        throw new UsageException($"--urls takes http:// with an IP address or localhost, and a port, such as http://127.0.0.1:3000, not '{text}'.");
    }
}
