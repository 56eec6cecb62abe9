using System.Diagnostics.Metrics;

namespace Holepunch.Networking;

internal static class UdxMetrics
{
    private static readonly Meter Meter = new("Holepunch");

    public static Counter<long> BytesSent { get; } = Meter.CreateCounter<long>("holepunch.udp.sent", "By", "Bytes sent in datagrams.");

    public static Counter<long> BytesReceived { get; } = Meter.CreateCounter<long>("holepunch.udp.received", "By", "Bytes received in datagrams.");

    public static Counter<long> Retransmissions { get; } = Meter.CreateCounter<long>("holepunch.udx.retransmissions", "{packet}", "Packets that were sent again.");
}
