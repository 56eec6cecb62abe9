using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>What peers meet under. A core's topic is its discovery key, which does not reveal the core's key.</summary>
/// <param name="Bytes">The 32 bytes.</param>
[JsonConverter(typeof(KeyJsonConverter<Topic>))]
public readonly record struct Topic(Bytes32 Bytes) : IParsable<Topic>
{
    private readonly Bytes32 _bytes = Bytes;

    /// <inheritdoc cref="Bytes32(ReadOnlySpan{byte})"/>
    public Topic(ReadOnlySpan<byte> bytes) : this(new Bytes32(bytes)) { }

    /// <summary>The 32 bytes.</summary>
    public Bytes32 Bytes => _bytes;

    /// <inheritdoc cref="Bytes32.Span"/>
    [UnscopedRef]
    public ReadOnlySpan<byte> Span => _bytes.Span;

    /// <summary>The SHA-256 of a name's UTF-8. Anyone who guesses the name can find the peers.</summary>
    public static Topic FromName(string name) => new(SHA256.HashData(Encoding.UTF8.GetBytes(name)));

    /// <inheritdoc cref="Bytes32.Parse"/>
    public static Topic Parse(ReadOnlySpan<char> text) => new(Bytes32.Parse(text));

    /// <inheritdoc cref="Bytes32.TryParse"/>
    public static bool TryParse(ReadOnlySpan<char> text, out Topic value)
    {
        var valid = Bytes32.TryParse(text, out var bytes);
        value = new(bytes);
        return valid;
    }

    /// <inheritdoc cref="Bytes32.ToString"/>
    public override string ToString() => _bytes.ToString();

    static Topic IParsable<Topic>.Parse(string s, IFormatProvider? provider) => Parse(s);

    static bool IParsable<Topic>.TryParse(string? s, IFormatProvider? provider, out Topic result) => TryParse(s, out result);
}
