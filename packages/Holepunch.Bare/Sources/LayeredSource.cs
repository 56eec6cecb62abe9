namespace Holepunch.Modules;

internal sealed class LayeredSource(ModuleSource top, ModuleSource bottom) : ModuleSource
{
    public override async ValueTask<ReadOnlyMemory<byte>?> ReadAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
        await top.ReadAsync(url, cancellationToken).ConfigureAwait(false) ?? await bottom.ReadAsync(url, cancellationToken).ConfigureAwait(false);

    public override async ValueTask<bool> ExistsAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
        await top.ExistsAsync(url, cancellationToken).ConfigureAwait(false) || await bottom.ExistsAsync(url, cancellationToken).ConfigureAwait(false);

    public override IAsyncEnumerable<ModuleUrl> ListAsync(ModuleUrl prefix, CancellationToken cancellationToken = default) =>
        top.ListAsync(prefix, cancellationToken).Union(bottom.ListAsync(prefix, cancellationToken));

    public override string MapSpecifier(string specifier, ModuleUrl parent) => bottom.MapSpecifier(top.MapSpecifier(specifier, parent), parent);

    public override ModuleUrl MapUrl(ModuleUrl url) => bottom.MapUrl(top.MapUrl(url));
}
