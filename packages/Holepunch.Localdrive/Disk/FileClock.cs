namespace Holepunch.Folders;

/// <summary>File times advance in ticks, and two writes within one tick leave the same time. This keeps clear of that.</summary>
internal static class FileClock
{
    private static readonly TimeSpan FineTick = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan CoarseTick = TimeSpan.FromSeconds(2) + FineTick;

    /// <summary>How long until an edit would be sure to change a file's time. One set well ahead of now changes anyway.</summary>
    public static TimeSpan UntilSettled(DateTimeOffset modifiedAt) =>
        DateTimeOffset.UtcNow - modifiedAt is var age && age.Duration() < TickOf(modifiedAt) ? TickOf(modifiedAt) - age : TimeSpan.Zero;

    /// <summary>The latest time that no edit from now on can leave, on a disk that gave a file <paramref name="sample"/>.</summary>
    public static DateTime Settled(DateTime sample) => DateTime.UtcNow - TickOf(sample);

    private static TimeSpan TickOf(DateTimeOffset time) => time.UtcTicks % TimeSpan.TicksPerSecond == 0 ? CoarseTick : FineTick;
}
