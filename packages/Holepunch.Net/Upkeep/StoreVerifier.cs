namespace Holepunch.Nodes;

/// <summary>Verifies the cores of a store, and names the files that damage falls in.</summary>
internal sealed class StoreVerifier(Corestore store, Seed? encryptionKey, CancellationToken cancellationToken)
{
    private readonly List<StoreDamage> _found = [];
    private int _cores;
    private long _blocks;

    public VerifyResult Result => new(_cores, _blocks, _found);

    public async Task VerifyAsync(Holding holding)
    {
        var drive = holding.ContentKey is null ? null : holding.Key;
        var entries = await VerifyAsync(holding.DiscoveryKey).ConfigureAwait(false);
        _found.AddRange(entries.Select(damage => new StoreDamage(holding.DiscoveryKey, holding.Key, damage) { Drive = drive }));
        if (holding is not { Key: { } key, ContentKey: { } contentKey })
            return;

        var content = await VerifyAsync(Hypercore.DiscoveryKeyOf(contentKey)).ConfigureAwait(false);
        var paths = await PathsAsync(key, content).ConfigureAwait(false);
        _found.AddRange(content.Select((damage, i) => new StoreDamage(Hypercore.DiscoveryKeyOf(contentKey), contentKey, damage) { Drive = drive, Paths = paths[i] }));
    }

    private static bool Overlaps(CoreDamage damage, long start, long count) => count > 0 && start < damage.End && damage.Start < start + count;

    private async Task<IReadOnlyList<CoreDamage>> VerifyAsync(Topic discoveryKey)
    {
        _cores++;
        if (await Inventory.TryOpenAsync(store, discoveryKey, cancellationToken).ConfigureAwait(false) is not { } core)
            return [new(DamageKind.Head, 0, 0)];

        await using var scope = core.ConfigureAwait(false);
        var damage = await core.VerifyAsync(cancellationToken).ConfigureAwait(false);
        _blocks += core.Count(0, core.Length);
        return damage;
    }

    private async Task<List<string>[]> PathsAsync(CoreKey key, IReadOnlyList<CoreDamage> damage)
    {
        var paths = damage.Select(_ => new List<string>()).ToArray();
        if (paths.Length == 0)
            return paths;

        try
        {
            var drive = await Inventory.OpenDriveAsync(store, key, encryptionKey, cancellationToken).ConfigureAwait(false);
            await using var scope = drive.ConfigureAwait(false);
            var blobs = await drive.GetBlobsAsync(cancellationToken).ConfigureAwait(false);
            await foreach (var entry in drive.ListAsync(options: new() { OnSkipped = static _ => { } }, cancellationToken: cancellationToken).ConfigureAwait(false))
            {
                if (entry.Blob is not { } blob)
                    continue;

                var mapped = await blobs.GetBlockMapAsync(blob, cancellationToken).ConfigureAwait(false) ?? [];
                foreach (var (i, _) in damage.Index().Where(pair => Overlaps(pair.Item, blob.BlockOffset, blob.BlockLength) || mapped.Any(block => Overlaps(pair.Item, block.Index, 1))))
                    paths[i].Add(entry.Path);
            }
        }
        catch (HolepunchException)
        {
            // The entries are encrypted, incomplete or damaged too. The damage is reported all the same.
        }

        return paths;
    }
}
