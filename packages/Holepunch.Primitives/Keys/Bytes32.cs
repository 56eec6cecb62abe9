using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text.Json.Serialization;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>Thirty-two bytes held by value: a hash, or the content of a typed key. Prints as hex.</summary>
[JsonConverter(typeof(KeyJsonConverter<Bytes32>))]
public readonly struct Bytes32 : IEquatable<Bytes32>, IParsable<Bytes32>
{
    /// <summary>The number of bytes.</summary>
    public const int Size = 32;

    private readonly Buffer _bytes;

    /// <summary>Copies exactly 32 bytes.</summary>
    public Bytes32(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length != Size)
            throw new ArgumentException($"Expected {Size} bytes but got {bytes.Length}.", nameof(bytes));
        bytes.CopyTo(_bytes);
    }

    /// <summary>The bytes, without a copy.</summary>
    [UnscopedRef]
    public ReadOnlySpan<byte> Span => _bytes;

    /// <summary>Compares the bytes.</summary>
    public static bool operator ==(Bytes32 left, Bytes32 right) => left.Equals(right);

    /// <summary>Compares the bytes.</summary>
    public static bool operator !=(Bytes32 left, Bytes32 right) => !left.Equals(right);

    /// <summary>Draws bytes from the system's secure generator.</summary>
    public static Bytes32 Random()
    {
        Span<byte> bytes = stackalloc byte[Size];
        RandomNumberGenerator.Fill(bytes);
        return new(bytes);
    }

    /// <summary>Reads 52 z-base-32 or 64 hex characters, in either case.</summary>
    /// <exception cref="FormatException">The text is neither.</exception>
    public static Bytes32 Parse(ReadOnlySpan<char> text) => TryParse(text, out var value)
        ? value
        : throw new FormatException($"A key is 52 z-base-32 or 64 hex characters, and these {text.Length} characters are neither.");

    /// <summary>Reads 52 z-base-32 or 64 hex characters, in either case.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out Bytes32 value)
    {
        Span<byte> bytes = stackalloc byte[Size];
        var valid = text.Length == Size * 2
            ? Convert.FromHexString(text, bytes, out _, out _) == System.Buffers.OperationStatus.Done
            : ZBase32.TryDecode(text, bytes);
        value = valid ? new(bytes) : default;
        return valid;
    }

    /// <summary>The 52-character z-base-32 form that links use.</summary>
    public string ToId() => ZBase32.Encode(Span);

    /// <summary>The 64-character hex form.</summary>
    public override string ToString() => Convert.ToHexStringLower(Span);

    /// <inheritdoc/>
    public bool Equals(Bytes32 other) => Span.SequenceEqual(other.Span);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Bytes32 other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode()
    {
        // Peers choose these bytes, so all of them feed the randomized hash.
        var hash = default(HashCode);
        hash.AddBytes(Span);
        return hash.ToHashCode();
    }

    static Bytes32 IParsable<Bytes32>.Parse(string s, IFormatProvider? provider) => Parse(s);

    static bool IParsable<Bytes32>.TryParse(string? s, IFormatProvider? provider, out Bytes32 result) => TryParse(s, out result);

    [InlineArray(Size)]
    private struct Buffer
    {
        private byte _first;
    }
}
