namespace Holepunch.SoakLab;

internal static class Check
{
    /// <summary>Turns a hang into a failure, and measures no speed.</summary>
    public static TimeSpan Patience { get; } = TimeSpan.FromSeconds(60);

    public static void That(bool condition, string failure)
    {
        if (!condition)
            throw new InvalidOperationException(failure);
    }

    public static async Task EventuallyAsync(Func<bool> condition, Func<string> failure)
    {
        var giveUpAt = DateTime.UtcNow + Patience;
        for (var pause = 10; !condition(); pause = Math.Min(2 * pause, 1000))
        {
            That(DateTime.UtcNow < giveUpAt, failure());
            await Task.Delay(pause);
        }
    }
}
