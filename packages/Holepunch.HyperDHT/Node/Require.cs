using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace Holepunch.Dht;

/// <summary>Checks options where they are set, so that a mistake is reported at its source.</summary>
internal static class Require
{
    [return: NotNullIfNotNull(nameof(value))]
    public static IPAddress? Ipv4(IPAddress? value) => value is null ? null : NodeAddress.From(value, 0).ToEndPoint().Address;

    public static IPEndPoint[] Ipv4(IReadOnlyList<IPEndPoint> value) => [.. NoNulls(value).Select(endPoint => NodeAddress.From(endPoint).ToEndPoint())];

    public static T[] NoNulls<T>(IReadOnlyList<T> value) => value is null || value.Any(item => item is null) ? throw new ArgumentNullException(nameof(value)) : [.. value];

    /// <summary>Copies a value that is to travel in one datagram.</summary>
    public static byte[] Value(ReadOnlyMemory<byte> value) => value.Length is > 0 and <= HyperDht.MaxValueSize
        ? value.ToArray()
        : throw new ArgumentException($"A value holds 1 to {HyperDht.MaxValueSize} bytes, and this one has {value.Length}.", nameof(value));

    public static T InRange<T>(T value, T min, T max)
        where T : IComparable<T>
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(value, min);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, max);
        return value;
    }
}
