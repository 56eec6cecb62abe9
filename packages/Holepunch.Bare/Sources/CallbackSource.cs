namespace Holepunch.Modules;

internal sealed class CallbackSource(Func<ModuleUrl, CancellationToken, ValueTask<byte[]?>> read, Func<ModuleUrl, CancellationToken, IAsyncEnumerable<ModuleUrl>>? list) : ModuleSource
{
    public override async ValueTask<ReadOnlyMemory<byte>?> ReadAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
        await read(url, cancellationToken).ConfigureAwait(false) is { } content ? content : default(ReadOnlyMemory<byte>?);

    public override IAsyncEnumerable<ModuleUrl> ListAsync(ModuleUrl prefix, CancellationToken cancellationToken = default) =>
        list?.Invoke(prefix, cancellationToken) ?? base.ListAsync(prefix, cancellationToken);
}
