using System.Diagnostics.Metrics;

namespace Holepunch.Swarming;

internal static class SwarmMetrics
{
    private static readonly Meter Meter = new("Holepunch");
    private static long _peers;

    // Observed, so that a listener which starts late still sees the whole number.
    static SwarmMetrics() => Meter.CreateObservableUpDownCounter("holepunch.swarm.peers", static () => Volatile.Read(ref _peers), "{peer}", "Peers that are connected.");

    public static void CountPeers(int change) => Interlocked.Add(ref _peers, change);
}
