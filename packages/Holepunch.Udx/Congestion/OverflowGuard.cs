namespace Holepunch.Networking;

/// <summary>
/// A ceiling on the bytes in flight, set when a buffer on the path overflows. Scattered loss is no sign of congestion
/// and is ignored; an overflow shows as a run of consecutive losses, or as a round trip that loses a large share.
/// </summary>
internal sealed class OverflowGuard
{
    private const int OverflowRun = 8;
    private const int FewestHeavyLosses = 8;
    private const double HeavyLossShare = 0.04;
    private const double Backoff = 0.8;
    private const int GrowthStep = PathMtu.Largest / 8;
    private const int RoundsOfConstantLoss = 4;

    private long _lastLostOrder;
    private int _run;
    private int _bytesInFlightAtRunStart;
    private int _roundLosses;
    private long _roundLostBytes;
    private long _roundDeliveredBytes;
    private long _lastRoundDeliveredBytes;
    private int _roundsUntilNextCut;
    private long _growthRounds;
    private long _lossyRounds;

    public double Ceiling { get; private set; } = double.PositiveInfinity;

    /// <summary>Whether loss goes on however the sender slows, as on a noisy link.</summary>
    public bool IsLossConstant => _lossyRounds >= RoundsOfConstantLoss;

    public void OnDelivered(int bytes) => _roundDeliveredBytes += bytes;

    /// <returns>Whether the loss shows an overflow.</returns>
    public bool OnLost(in SentPacket packet)
    {
        if (packet.Order != _lastLostOrder + 1 || _run == 0)
            (_run, _bytesInFlightAtRunStart) = (0, packet.Sent.BytesInFlight);
        _lastLostOrder = packet.Order;
        _run++;
        _roundLosses++;
        _roundLostBytes += packet.Size;

        var roundBytes = _roundLostBytes + Math.Max(_roundDeliveredBytes, _lastRoundDeliveredBytes);
        var isHeavy = _roundLosses >= FewestHeavyLosses && _roundLostBytes > HeavyLossShare * roundBytes;
        if (_roundsUntilNextCut > 0 || (_run < OverflowRun && !isHeavy))
            return false;

        // The rest of this flight left before the cut, so its losses are old news.
        (_roundsUntilNextCut, _growthRounds) = (2, 0);
        Ceiling = Backoff * Math.Min(Ceiling, _bytesInFlightAtRunStart + packet.Size);
        return true;
    }

    public void NextRound(double wantedWindow)
    {
        // Equal steps and proportional cuts bring competing streams together; lengthening steps soon fill a large path.
        if (_roundsUntilNextCut > 0)
            _roundsUntilNextCut--;
        else if (Ceiling < wantedWindow)
            Ceiling += GrowthStep * ++_growthRounds;

        _lossyRounds = _roundLosses > 0 ? _lossyRounds + 1 : 0;
        _lastRoundDeliveredBytes = _roundDeliveredBytes;
        _roundDeliveredBytes = _roundLostBytes = _roundLosses = 0;
    }
}
