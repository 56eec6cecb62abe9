using System.Net;

namespace Holepunch.Networking;

/// <summary>The reasons for which a stream can fail, in words.</summary>
internal static class StreamErrors
{
    public static HolepunchException Reset(IPEndPoint? remote) =>
        new(UdxErrorCodes.ConnectionReset, $"{Describe(remote)} reset the connection. Connect again to carry on.");

    public static HolepunchException TimedOut(IPEndPoint? remote) =>
        new(UdxErrorCodes.TimedOut, $"{Describe(remote)} stopped taking data. Check that it is still online, and connect again.");

    public static HolepunchException Aborted() => new(UdxErrorCodes.Aborted, "The connection was aborted on this side.");

    public static HolepunchException Disposed() => new(UdxErrorCodes.Aborted, "The connection was closed on this side.");

    public static HolepunchException SocketClosed() => new(UdxErrorCodes.Aborted, "The connection's socket was closed on this side.");

    public static HolepunchException RelayClosed() => new(UdxErrorCodes.Aborted, "The stream that this one relays to has closed.");

    private static string Describe(IPEndPoint? remote) => remote is null ? "The peer" : $"The peer at {remote}";
}
