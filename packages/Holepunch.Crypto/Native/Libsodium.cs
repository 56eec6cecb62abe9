using System.Runtime.InteropServices;

namespace Holepunch.Cryptography;

/// <summary>The native calls. Callers check every buffer's size first, because libsodium cannot.</summary>
internal static unsafe partial class Libsodium
{
    private const string Library = "libsodium";

    // Initializing selects the fastest implementations that the processor supports.
    static Libsodium()
    {
        if (sodium_init() < 0)
            throw new InvalidOperationException("libsodium could not be initialized.");
    }

    [LibraryImport(Library)]
    public static partial int crypto_generichash(Span<byte> output, nuint outputLength, ReadOnlySpan<byte> input, ulong inputLength, ReadOnlySpan<byte> key, nuint keyLength);

    [LibraryImport(Library)]
    public static partial int crypto_generichash_init(byte* state, ReadOnlySpan<byte> key, nuint keyLength, nuint outputLength);

    [LibraryImport(Library)]
    public static partial int crypto_generichash_update(byte* state, ReadOnlySpan<byte> input, ulong inputLength);

    [LibraryImport(Library)]
    public static partial int crypto_generichash_final(byte* state, Span<byte> output, nuint outputLength);

    [LibraryImport(Library)]
    public static partial int crypto_sign_seed_keypair(Span<byte> publicKey, Span<byte> secretKey, ReadOnlySpan<byte> seed);

    [LibraryImport(Library)]
    public static partial int crypto_sign_detached(Span<byte> signature, ulong* signatureLength, ReadOnlySpan<byte> message, ulong messageLength, ReadOnlySpan<byte> secretKey);

    [LibraryImport(Library)]
    public static partial int crypto_sign_verify_detached(ReadOnlySpan<byte> signature, ReadOnlySpan<byte> message, ulong messageLength, ReadOnlySpan<byte> publicKey);

    [LibraryImport(Library)]
    private static partial int sodium_init();
}
