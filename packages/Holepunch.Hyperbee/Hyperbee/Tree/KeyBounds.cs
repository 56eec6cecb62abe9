namespace Holepunch.Bees;

/// <summary>Keys from <paramref name="Lower"/> up to but excluding <paramref name="Upper"/>. Null leaves a side open.</summary>
internal readonly record struct KeyBounds(byte[]? Lower, byte[]? Upper)
{
    /// <summary>The smallest key above <paramref name="key"/>, which turns an inclusive bound into an exclusive one and back.</summary>
    public static byte[] After(ReadOnlySpan<byte> key) => [.. key, 0];

    /// <summary>The smallest key above all that start with <paramref name="prefix"/>, if there is one.</summary>
    public static byte[]? AfterAllUnder(ReadOnlySpan<byte> prefix) =>
        prefix.TrimEnd(byte.MaxValue) is [.. var stem, var last] ? [.. stem, (byte)(last + 1)] : null;

    public bool Contains(ReadOnlySpan<byte> key) =>
        (Lower is null || key.SequenceCompareTo(Lower) >= 0) && (Upper is null || key.SequenceCompareTo(Upper) < 0);
}
