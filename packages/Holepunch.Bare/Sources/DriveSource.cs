using System.Runtime.CompilerServices;

namespace Holepunch.Modules;

internal sealed class DriveSource(Drive drive, ModuleUrl root) : ModuleSource
{
    private readonly string _rootPath = root.Path.TrimEnd('/');

    public override async ValueTask<ReadOnlyMemory<byte>?> ReadAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
        await FindAsync(url, cancellationToken).ConfigureAwait(false) is { } entry && await drive.GetAsync(entry.Path, cancellationToken).ConfigureAwait(false) is { } content
            ? content
            : default(ReadOnlyMemory<byte>?);

    public override async ValueTask<bool> ExistsAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
        await FindAsync(url, cancellationToken).ConfigureAwait(false) is not null;

    public override async IAsyncEnumerable<ModuleUrl> ListAsync(ModuleUrl prefix, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        if (await ExistsAsync(prefix, cancellationToken).ConfigureAwait(false))
        {
            yield return prefix;
        }
        else if (PathOf(prefix) is { } folder)
        {
            await foreach (var entry in drive.ListAsync(folder, null, cancellationToken).ConfigureAwait(false))
                yield return root.Append(entry.Path);
        }
    }

    private async ValueTask<DriveEntry?> FindAsync(ModuleUrl url, CancellationToken cancellationToken) =>
        !url.EncodedPath.EndsWith('/') && PathOf(url) is { } path and not DrivePath.Root ? await drive.ResolveAsync(path, cancellationToken).ConfigureAwait(false) : null;

    private string? PathOf(ModuleUrl url)
    {
        var path = url.Path.TrimEnd('/');
        if (url.Origin != root.Origin || !(path + "/").StartsWith(_rootPath + "/", StringComparison.Ordinal))
            return null;

        // An escaped slash can hide dots that the URL has not folded away.
        return path == _rootPath ? DrivePath.Root : DrivePath.IsNormal(path.AsSpan(_rootPath.Length)) ? path[_rootPath.Length..] : null;
    }
}
