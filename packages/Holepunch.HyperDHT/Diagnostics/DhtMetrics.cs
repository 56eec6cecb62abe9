using System.Diagnostics.Metrics;

namespace Holepunch.Dht;

internal static class DhtMetrics
{
    private static readonly Meter Meter = new("Holepunch");
    private static readonly Counter<long> Punches = Meter.CreateCounter<long>("holepunch.dht.punches", "{punch}", "Attempts to punch a hole, by outcome.");

    public static void CountPunch(bool succeeded) => Punches.Add(1, new KeyValuePair<string, object?>("outcome", succeeded ? "succeeded" : "failed"));
}
