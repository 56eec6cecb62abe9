namespace Holepunch.Networking;

/// <summary>The state of a path when a packet left, from which its acknowledgement yields a rate.</summary>
/// <param name="Time">When it left.</param>
/// <param name="Delivered">The bytes delivered by then.</param>
/// <param name="DeliveredAt">When the last of them was acknowledged.</param>
/// <param name="FlightStart">When the last of them had left.</param>
/// <param name="BytesInFlight">The bytes that were ahead of it.</param>
/// <param name="WasStarved">Whether the sender, not the path, was holding the rate down.</param>
internal readonly record struct SendSnapshot(long Time, long Delivered, long DeliveredAt, long FlightStart, int BytesInFlight, bool WasStarved);

/// <summary>Measures how fast the path delivers, in bytes per microsecond, and counts round trips.</summary>
internal sealed class DeliveryRate
{
    private long _delivered;
    private long _deliveredAt;
    private long _flightStart;
    private long _starvedUntil = -1;
    private long _roundEnd;

    public SendSnapshot OnSending(int bytesInFlight, long now)
    {
        if (bytesInFlight == 0)
            _deliveredAt = _flightStart = now;
        return new SendSnapshot(now, _delivered, _deliveredAt, _flightStart, bytesInFlight, _delivered <= _starvedUntil);
    }

    public void OnStarved(int bytesInFlight) => _starvedUntil = _delivered + bytesInFlight;

    public void OnDelivered(int bytes, long now) => (_delivered, _deliveredAt) = (_delivered + bytes, now);

    /// <summary>Starts a round trip if the delivered packet left after the last one started.</summary>
    public bool TryStartRound(in SendSnapshot sent)
    {
        if (sent.Delivered < _roundEnd)
            return false;
        _roundEnd = _delivered;
        return true;
    }

    /// <returns>The rate, or zero if the interval is too short to trust.</returns>
    public double Sample(in SendSnapshot sent, long shortestInterval)
    {
        _flightStart = sent.Time;

        // Acknowledgements can bunch up, but data cannot arrive faster than it left.
        var interval = Math.Max(sent.Time - sent.FlightStart, _deliveredAt - sent.DeliveredAt);
        return interval < shortestInterval ? 0 : (double)(_delivered - sent.Delivered) / Math.Max(1, interval);
    }
}
