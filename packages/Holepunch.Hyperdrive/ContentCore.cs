using Holepunch.Cryptography;

namespace Holepunch.Drives;

/// <summary>Which core holds a drive's content. A manifest drive derives it; a compat drive names it in its header.</summary>
internal static class ContentCore
{
    private static readonly Bytes32 Purpose = Blake2b.Namespace("hyperdrive"u8, 0);

    /// <summary>The same signers in namespaces of their own. Null for the first manifest version, which has no such rule.</summary>
    public static Manifest? ManifestFor(Manifest? drive) => drive is not { Version: > 0, Key: var key } ? null : new()
    {
        Version = drive.Version,
        AllowPatch = drive.AllowPatch,
        Quorum = drive.Quorum,
        Signers = [.. drive.Signers.Select(signer => signer with { Namespace = Blake2b.HashPair([.. Purpose.Span, .. key.Span], signer.Namespace.Span) })],
    };

    /// <summary>The header that a drive of ours starts with.</summary>
    public static HyperbeeHeader NewHeader(Corestore store, Hypercore drive) => drive.KeyPair is null || ManifestFor(drive.Manifest) is not null
        ? new() { HasMetadata = true }
        : new() { ContentKey = KeyOf(store.CreateKeyPair(NameFor(drive)), drive.IsCompat) };

    /// <summary>Null if the header and the manifest are not those of a drive.</summary>
    public static HypercoreOptions? Identify(Corestore store, Hypercore drive, HyperbeeHeader header, HypercoreOptions shared)
    {
        if (!header.HasMetadata || header.ContentKey == drive.Key)
            return null;
        if (ManifestFor(drive.Manifest) is { } manifest && (header.ContentKey ?? manifest.Key) == manifest.Key)
            return shared with { Manifest = manifest, KeyPair = drive.KeyPair };
        if (header.ContentKey is not { } key)
            return null;

        // Early JavaScript drives left their id out of the name.
        string[] names = drive.KeyPair is null ? [] : [NameFor(drive), "blobs"];
        return shared with { Key = key, KeyPair = names.Select(store.CreateKeyPair).FirstOrDefault(pair => KeyOf(pair, true) == key || KeyOf(pair, false) == key) };
    }

    private static string NameFor(Hypercore drive) => $"{drive.Key}/blobs";

    private static CoreKey KeyOf(KeyPair signer, bool isCompat) => isCompat ? new(signer.PublicKey.Bytes) : Manifest.For(signer.PublicKey).Key;
}
