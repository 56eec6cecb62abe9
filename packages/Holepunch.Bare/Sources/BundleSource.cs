namespace Holepunch.Modules;

internal sealed class BundleSource(Bundle mounted) : ModuleSource
{
    public override ValueTask<ReadOnlyMemory<byte>?> ReadAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
        new(mounted.Files.TryGetValue(url.ToString(), out var file) ? file.Content : default(ReadOnlyMemory<byte>?));

    public override IAsyncEnumerable<ModuleUrl> ListAsync(ModuleUrl prefix, CancellationToken cancellationToken = default)
    {
        var (file, folder) = (prefix.ToString(), prefix.ToString().TrimEnd('/') + "/");
        return mounted.Files.Keys.Where(key => key == file || key.StartsWith(folder, StringComparison.Ordinal)).Select(prefix.Resolve).ToAsyncEnumerable();
    }
}
