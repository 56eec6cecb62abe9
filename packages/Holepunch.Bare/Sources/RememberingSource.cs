using System.Collections.Concurrent;

namespace Holepunch.Modules;

/// <summary>Asks once whether a file exists, although packing looks for it from each importer and for each host.</summary>
internal sealed class RememberingSource(ModuleSource source) : ModuleSource
{
    private readonly ConcurrentDictionary<ModuleUrl, bool> _exists = new();

    public override ValueTask<ReadOnlyMemory<byte>?> ReadAsync(ModuleUrl url, CancellationToken cancellationToken = default) => source.ReadAsync(url, cancellationToken);

    public override async ValueTask<bool> ExistsAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
        _exists.TryGetValue(url, out var known) ? known : _exists[url] = await source.ExistsAsync(url, cancellationToken).ConfigureAwait(false);

    public override IAsyncEnumerable<ModuleUrl> ListAsync(ModuleUrl prefix, CancellationToken cancellationToken = default) => source.ListAsync(prefix, cancellationToken);

    public override string MapSpecifier(string specifier, ModuleUrl parent) => source.MapSpecifier(specifier, parent);

    public override ModuleUrl MapUrl(ModuleUrl url) => source.MapUrl(url);
}
