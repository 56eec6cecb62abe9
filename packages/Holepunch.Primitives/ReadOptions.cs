namespace Holepunch;

/// <summary>How a read treats data that only peers have.</summary>
public sealed record ReadOptions
{
    /// <summary>Asks peers, and waits up to a minute for each block.</summary>
    public static ReadOptions Default { get; } = new();

    /// <summary>Never asks peers.</summary>
    public static ReadOptions Local { get; } = new() { LocalOnly = true };

    /// <summary>Asks peers, and waits for as long as it takes.</summary>
    public static ReadOptions Forever { get; } = new() { Timeout = System.Threading.Timeout.InfiniteTimeSpan };

    /// <summary>Fails at once with <see cref="HolepunchErrors.BlockNotAvailable"/> instead of asking peers.</summary>
    public bool LocalOnly { get; init; }

    /// <summary>
    /// How long to wait for each block before failing with <see cref="HolepunchErrors.RequestTimeout"/>.
    /// May be <see cref="System.Threading.Timeout.InfiniteTimeSpan"/>.
    /// </summary>
    public TimeSpan Timeout
    {
        get;
        init => field = value > TimeSpan.Zero || value == System.Threading.Timeout.InfiniteTimeSpan
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Timeout), value, "A timeout is positive or infinite.");
    } = TimeSpan.FromMinutes(1);
}
