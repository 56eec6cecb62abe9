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
    public static partial int crypto_hash_sha512(Span<byte> output, ReadOnlySpan<byte> input, ulong inputLength);

    [LibraryImport(Library)]
    public static partial int crypto_scalarmult_ed25519(Span<byte> product, ReadOnlySpan<byte> scalar, ReadOnlySpan<byte> point);

    [LibraryImport(Library)]
    public static partial int crypto_aead_chacha20poly1305_ietf_encrypt(Span<byte> cipher, ulong* cipherLength, ReadOnlySpan<byte> message, ulong messageLength, ReadOnlySpan<byte> associated, ulong associatedLength, byte* unused, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    public static partial int crypto_aead_chacha20poly1305_ietf_decrypt(Span<byte> message, ulong* messageLength, byte* unused, ReadOnlySpan<byte> cipher, ulong cipherLength, ReadOnlySpan<byte> associated, ulong associatedLength, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    public static partial int crypto_secretbox_easy(Span<byte> box, ReadOnlySpan<byte> message, ulong messageLength, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    public static partial int crypto_secretbox_open_easy(Span<byte> message, ReadOnlySpan<byte> box, ulong boxLength, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    public static partial int crypto_stream_xor(Span<byte> output, ReadOnlySpan<byte> input, ulong inputLength, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    public static partial int crypto_secretstream_xchacha20poly1305_init_push(Span<byte> state, Span<byte> header, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    public static partial int crypto_secretstream_xchacha20poly1305_push(Span<byte> state, Span<byte> cipher, ulong* cipherLength, ReadOnlySpan<byte> message, ulong messageLength, byte* associated, ulong associatedLength, byte tag);

    [LibraryImport(Library)]
    public static partial int crypto_secretstream_xchacha20poly1305_init_pull(Span<byte> state, ReadOnlySpan<byte> header, ReadOnlySpan<byte> key);

    [LibraryImport(Library)]
    public static partial int crypto_secretstream_xchacha20poly1305_pull(Span<byte> state, Span<byte> message, ulong* messageLength, byte* tag, ReadOnlySpan<byte> cipher, ulong cipherLength, byte* associated, ulong associatedLength);

    [LibraryImport(Library)]
    private static partial int sodium_init();
}
