using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>An Ed25519 public key: the identity of a peer or of a signer.</summary>
/// <param name="Bytes">The 32 bytes.</param>
[JsonConverter(typeof(KeyJsonConverter<PublicKey>))]
public readonly record struct PublicKey(Bytes32 Bytes) : IParsable<PublicKey>
{
    private readonly Bytes32 _bytes = Bytes;

    /// <inheritdoc cref="Bytes32(ReadOnlySpan{byte})"/>
    public PublicKey(ReadOnlySpan<byte> bytes) : this(new Bytes32(bytes)) { }

    /// <summary>The 32 bytes.</summary>
    public Bytes32 Bytes => _bytes;

    /// <inheritdoc cref="Bytes32.Span"/>
    [UnscopedRef]
    public ReadOnlySpan<byte> Span => _bytes.Span;

    /// <inheritdoc cref="Bytes32.Parse"/>
    public static PublicKey Parse(ReadOnlySpan<char> text) => new(Bytes32.Parse(text));

    /// <inheritdoc cref="Bytes32.TryParse"/>
    public static bool TryParse(ReadOnlySpan<char> text, out PublicKey value)
    {
        var valid = Bytes32.TryParse(text, out var bytes);
        value = new(bytes);
        return valid;
    }

    /// <inheritdoc cref="Bytes32.ToId"/>
    public override string ToString() => _bytes.ToId();

    static PublicKey IParsable<PublicKey>.Parse(string s, IFormatProvider? provider) => Parse(s);

    static bool IParsable<PublicKey>.TryParse(string? s, IFormatProvider? provider, out PublicKey result) => TryParse(s, out result);
}
