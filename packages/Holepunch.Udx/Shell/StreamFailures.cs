using System.Net;

namespace Holepunch.Networking;

/// <summary>The reasons for which a stream can fail, in words.</summary>
internal static class StreamFailures
{
    public static HolepunchException Reset(IPEndPoint? remote) =>
        new(UdxErrors.ConnectionReset, $"{Describe(remote)} reset the connection. Connect again to carry on.");

    public static HolepunchException TimedOut(IPEndPoint? remote) =>
        new(UdxErrors.TimedOut, $"{Describe(remote)} stopped taking data. Check that it is still online, and connect again.");

    public static HolepunchException Aborted() => new(UdxErrors.Aborted, "The connection was aborted on this side.");

    public static HolepunchException Disposed() => new(UdxErrors.Aborted, "The connection was closed on this side.");

    public static HolepunchException SocketClosed() => new(UdxErrors.Aborted, "The connection's socket was closed on this side.");

    public static HolepunchException RelayClosed() => new(UdxErrors.Aborted, "The stream that this one relays to has closed.");

    private static string Describe(IPEndPoint? remote) => remote is null ? "The peer" : $"The peer at {remote}";
}
