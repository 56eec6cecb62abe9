namespace Holepunch.Cryptography;

/// <summary>The BLAKE2b hash, optionally keyed.</summary>
public static class Blake2b
{
    private const int StateSize = 384;
    private const int StateAlignment = 64;
    private const int MaxSize = 64;

    /// <summary>The 32-byte hash of <paramref name="input"/>.</summary>
    public static Bytes32 Hash(ReadOnlySpan<byte> input, ReadOnlySpan<byte> key = default)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(key.Length, MaxSize, nameof(key));
        Span<byte> hash = stackalloc byte[Bytes32.Size];
        _ = Libsodium.crypto_generichash(hash, Bytes32.Size, input, (ulong)input.Length, key, (nuint)key.Length);
        return new(hash);
    }

    /// <summary>The 32-byte hash of <paramref name="first"/> followed by <paramref name="second"/>, without joining them.</summary>
    public static Bytes32 HashPair(ReadOnlySpan<byte> first, ReadOnlySpan<byte> second, ReadOnlySpan<byte> key = default)
    {
        Span<byte> hash = stackalloc byte[Bytes32.Size];
        HashPairInto(hash, first, second, key);
        return new(hash);
    }

    /// <summary>Fills <paramref name="hash"/>, of 16 to 64 bytes, with the hash of <paramref name="first"/> followed by <paramref name="second"/>.</summary>
    public static unsafe void HashPairInto(Span<byte> hash, ReadOnlySpan<byte> first, ReadOnlySpan<byte> second, ReadOnlySpan<byte> key = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(hash.Length, 16, nameof(hash));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(hash.Length, MaxSize, nameof(hash));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(key.Length, MaxSize, nameof(key));
        var space = stackalloc byte[StateSize + StateAlignment];
        var state = (byte*)(((nuint)space + StateAlignment - 1) & ~(nuint)(StateAlignment - 1));
        _ = Libsodium.crypto_generichash_init(state, key, (nuint)key.Length, (nuint)hash.Length);
        _ = Libsodium.crypto_generichash_update(state, first, (ulong)first.Length);
        _ = Libsodium.crypto_generichash_update(state, second, (ulong)second.Length);
        _ = Libsodium.crypto_generichash_final(state, hash, (nuint)hash.Length);
    }

    /// <summary>A constant that keeps hashes for different purposes apart: the stack's namespace <paramref name="index"/> of <paramref name="name"/>.</summary>
    public static Bytes32 Namespace(ReadOnlySpan<byte> name, byte index) => HashPair(Hash(name).Span, [index]);
}
