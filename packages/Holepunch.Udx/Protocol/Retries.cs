namespace Holepunch.Networking;

/// <summary>Counts attempts that drew no answer, and says when to give the peer up.</summary>
internal sealed class Retries
{
    private const int FewestAttempts = 8;
    private const long ShortestWait = 15 * Micros.Second;

    private long _firstAt;

    public int Count { get; private set; }

    /// <summary>When the current wait began.</summary>
    public long Since { get; private set; }

    public void Reset(long now) => (Count, Since) = (0, now);

    /// <summary>Records one more attempt, unless it is time to give up.</summary>
    public bool TryAgain(long now)
    {
        if (Count == 0)
            _firstAt = now;

        // Time alone would condemn a peer while this machine slept, and attempts alone would be over in a blink on a LAN.
        if (Count >= FewestAttempts && now - _firstAt >= ShortestWait)
            return false;

        Count++;
        Since = now;
        return true;
    }
}
