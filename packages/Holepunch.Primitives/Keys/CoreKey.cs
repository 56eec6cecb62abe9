using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>Names a core, or the drive or database on it. Whoever has it can find and read the core.</summary>
/// <param name="Bytes">The 32 bytes.</param>
[JsonConverter(typeof(KeyJsonConverter<CoreKey>))]
public readonly record struct CoreKey(Bytes32 Bytes) : IParsable<CoreKey>
{
    private readonly Bytes32 _bytes = Bytes;

    /// <inheritdoc cref="Bytes32(ReadOnlySpan{byte})"/>
    public CoreKey(ReadOnlySpan<byte> bytes) : this(new Bytes32(bytes)) { }

    /// <summary>The 32 bytes.</summary>
    public Bytes32 Bytes => _bytes;

    /// <inheritdoc cref="Bytes32.Span"/>
    [UnscopedRef]
    public ReadOnlySpan<byte> Span => _bytes.Span;

    /// <inheritdoc cref="Bytes32.Parse"/>
    public static CoreKey Parse(ReadOnlySpan<char> text) => new(Bytes32.Parse(text));

    /// <inheritdoc cref="Bytes32.TryParse"/>
    public static bool TryParse(ReadOnlySpan<char> text, out CoreKey value)
    {
        var valid = Bytes32.TryParse(text, out var bytes);
        value = new(bytes);
        return valid;
    }

    /// <inheritdoc cref="Bytes32.ToId"/>
    public override string ToString() => _bytes.ToId();

    static CoreKey IParsable<CoreKey>.Parse(string s, IFormatProvider? provider) => Parse(s);

    static bool IParsable<CoreKey>.TryParse(string? s, IFormatProvider? provider, out CoreKey result) => TryParse(s, out result);
}
