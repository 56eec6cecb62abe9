using System.Diagnostics.CodeAnalysis;

namespace Holepunch;

/// <summary>An Ed25519 public key: the identity of a peer or of a signer.</summary>
/// <param name="Bytes">The 32 bytes.</param>
public readonly record struct PublicKey(Bytes32 Bytes)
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
}
