using System.Diagnostics.Metrics;

namespace Holepunch.Cores;

internal static class CoreMetrics
{
    private static readonly Meter Meter = new("Holepunch");

    public static Counter<long> BytesDownloaded { get; } = Meter.CreateCounter<long>("holepunch.core.downloaded", "By", "Bytes of blocks that were verified and stored.");

    public static Counter<long> BytesUploaded { get; } = Meter.CreateCounter<long>("holepunch.core.uploaded", "By", "Bytes of blocks that were served.");

    public static Counter<long> ProofsRejected { get; } = Meter.CreateCounter<long>("holepunch.core.rejected_proofs", "{proof}", "Answers of peers that did not verify.");
}
