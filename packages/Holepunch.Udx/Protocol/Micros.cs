namespace Holepunch.Networking;

/// <summary>The state machines count time in microseconds, as a round trip on loopback takes only a few dozen.</summary>
internal static class Micros
{
    public const long Millisecond = 1000;
    public const long Second = 1000 * Millisecond;
    public const long Never = long.MaxValue;
}
