namespace Holepunch.Cores;

/// <summary>A fork, which learns where it was cut when the next one begins. Only snapshots keep old links alive.</summary>
internal sealed class ForkLink
{
    private ForkLink? _next;
    private long _cutAt = long.MaxValue;

    /// <summary>How many of this fork's blocks the current fork still has.</summary>
    public long SurvivingLength
    {
        get
        {
            var length = long.MaxValue;
            for (var link = this; link is not null; link = link._next)
                length = Math.Min(length, link._cutAt);
            return length;
        }
    }

    public ForkLink Truncate(long length)
    {
        _cutAt = length;
        return _next = new();
    }
}
