using System.Security.Cryptography;

namespace Holepunch;

/// <summary>Thirty-two secret bytes from which keys are derived. Never prints its content.</summary>
public sealed class Seed : IEquatable<Seed>
{
    private readonly Bytes32 _bytes;

    /// <inheritdoc cref="Bytes32(ReadOnlySpan{byte})"/>
    public Seed(ReadOnlySpan<byte> bytes) => _bytes = new(bytes);

    /// <summary>The secret itself.</summary>
    public ReadOnlySpan<byte> Span => _bytes.Span;

    /// <inheritdoc cref="Bytes32.Random"/>
    public static Seed Random() => new(Bytes32.Random().Span);

    /// <inheritdoc cref="Bytes32.Parse"/>
    public static Seed Parse(ReadOnlySpan<char> text) => new(Bytes32.Parse(text).Span);

    /// <inheritdoc cref="Bytes32.TryParse"/>
    public static bool TryParse(ReadOnlySpan<char> text, [System.Diagnostics.CodeAnalysis.NotNullWhen(true)] out Seed? value)
    {
        value = Bytes32.TryParse(text, out var bytes) ? new(bytes.Span) : null;
        return value is not null;
    }

    /// <summary>Compares in constant time.</summary>
    public bool Equals(Seed? other) => other is not null && CryptographicOperations.FixedTimeEquals(Span, other.Span);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Seed);

    /// <inheritdoc/>
    public override int GetHashCode() => _bytes.GetHashCode();

    /// <summary>A placeholder, never the secret.</summary>
    public override string ToString() => "[secret]";
}
