using System.Runtime.CompilerServices;
using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>Works out which core some options mean, and loads or creates it.</summary>
internal static class CoreOpener
{
    private const string DefaultCoreSetting = "default-core";

    // One state for each stored core, however often it is opened: two would overwrite each other's appends.
    private static readonly ConditionalWeakTable<ICoreStorage, SharedCore> Loaded = [];

    public static async Task<SharedCore> OpenAsync(IStorage storage, HypercoreOptions options)
    {
        var wanted = IdentityOf(options);
        var discoveryKey = wanted is null ? options.DiscoveryKey!.Value : Hypercore.DiscoveryKeyOf(wanted.Key);
        if (options.DiscoveryKey is { } given && given != discoveryKey)
            throw new ArgumentException("The discovery key belongs to another core.", nameof(options));
        if (wanted is null && !storage.Contains(discoveryKey))
            throw NotStored(discoveryKey);

        var core = Loaded.GetValue(storage.OpenCore(discoveryKey), coreStorage =>
        {
            var stored = coreStorage.ReadRecord(RecordKind.Identity, 0) is { } record ? CoreIdentity.Decode(record) : null;
            return new(storage, new(coreStorage, stored ?? wanted ?? throw NotStored(discoveryKey), isStored: stored is not null), options.TimeProvider);
        });
        var known = core.Log.Identity;
        if (wanted is not null && (!core.Log.IsStored || !ReferenceEquals(known.Merge(wanted), known)))
        {
            await core.WriteAsync(ChangeEffects.None, commit =>
            {
                commit.Identity = commit.Identity.Merge(wanted);
                return 0;
            }).ConfigureAwait(false);
        }

        return core;
    }

    /// <summary>Makes options that name no core mean the one that the storage was first opened with.</summary>
    public static async Task<HypercoreOptions> WithDefaultCoreAsync(IStorage storage, HypercoreOptions options)
    {
        if (storage.ReadSetting(DefaultCoreSetting) is { } stored)
            return NamesNoCore(options) ? options with { Key = new(stored) } : options;

        if (NamesNoCore(options))
            options = options with { KeyPair = KeyPair.Generate() };
        var core = await OpenAsync(storage, options).ConfigureAwait(false);
        await storage.WriteSettingAsync(DefaultCoreSetting, core.Key.Span.ToArray()).ConfigureAwait(false);
        return options;
    }

    private static bool NamesNoCore(HypercoreOptions options) => options is { Key: null, DiscoveryKey: null, KeyPair: null, Manifest: null };

    private static CoreIdentity? IdentityOf(HypercoreOptions options)
    {
        var keyPair = NamesNoCore(options) ? KeyPair.Generate() : options.KeyPair;
        var isCompat = keyPair is not null && options.Manifest is null && (options.Compat || options.Key?.Bytes == keyPair.PublicKey.Bytes);
        var manifest = options.Manifest ?? (keyPair is null || isCompat ? null : Manifest.For(keyPair.PublicKey));
        var key = isCompat ? new(keyPair!.PublicKey.Bytes) : manifest?.Key ?? options.Key;
        if (options.Key is not null && options.Key != key)
            throw new ArgumentException("The key does not belong to the given manifest or key pair.", nameof(options));
        if (keyPair is not null && manifest is not null && !manifest.Signers.Any(signer => signer.PublicKey == keyPair.PublicKey))
            throw new ArgumentException("The key pair is not among the manifest's signers.", nameof(options));

        // Decoding gives a copy that the caller's lists cannot change.
        return key is null ? null : new(key.Value, manifest is null ? null : Manifest.Decode(manifest.Encode()), isCompat, keyPair);
    }

    private static HolepunchException NotStored(Topic discoveryKey) =>
        new(ErrorCodes.StorageEmpty, $"No core with discovery key {discoveryKey} is stored here. Open it by its key.");
}
