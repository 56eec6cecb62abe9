using System.Runtime.CompilerServices;
using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>Works out which core some options mean, and loads or creates it.</summary>
internal static class CoreOpener
{
    private const string DefaultCoreSetting = "default-core";

    // One state for each stored core, however often it is opened: two would overwrite each other's appends.
    private static readonly ConditionalWeakTable<ICoreStorage, SharedCore> Loaded = [];

    public static async Task<CoreSession> OpenAsync(IStorage storage, HypercoreOptions options)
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
            var log = new CoreLog(coreStorage, stored ?? wanted ?? throw NotStored(discoveryKey), isStored: stored is not null) { FirstFreeFork = PurgedForks.FirstFree(storage, discoveryKey) };
            return new(storage, log, options);
        });
        if (CoreSession.TryOpen(core, options) is not { } session)
        {
            await (core.Purge ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return await OpenAsync(storage, options).ConfigureAwait(false);
        }

        try
        {
            await RememberAsync(core, wanted).ConfigureAwait(false);
            return session;
        }
        catch
        {
            await session.EndAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Opens a core in storage of its own, where options that name no core mean the one it was first opened with.</summary>
    public static async Task<CoreSession> OpenDefaultAsync(IStorage storage, HypercoreOptions options)
    {
        var stored = storage.ReadSetting(DefaultCoreSetting) is { } bytes && new CoreKey(bytes) is var key && storage.Contains(Hypercore.DiscoveryKeyOf(key)) ? key : (CoreKey?)null;
        var session = await OpenAsync(storage, NamesNoCore(options) ? options with { Key = stored } : options).ConfigureAwait(false);
        if (stored is null)
            await storage.WriteSettingAsync(DefaultCoreSetting, session.Core.Key.Span.ToArray()).ConfigureAwait(false);
        session.OwnedStorage = storage;
        return session;
    }

    private static Task RememberAsync(SharedCore core, CoreIdentity? wanted)
    {
        var known = core.Log.Identity;
        return wanted is null || (core.Log.IsStored && ReferenceEquals(known.Merge(wanted), known)) ? Task.CompletedTask : core.WriteAsync(ChangeEffects.None, commit =>
        {
            commit.Identity = commit.Identity.Merge(wanted);
            return 0;
        });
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
        new(HolepunchErrors.StorageEmpty, $"No core with discovery key {discoveryKey} is stored here. Open it by its key.");
}
