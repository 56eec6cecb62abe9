using Holepunch.Storage;
using Microsoft.Extensions.Logging;

namespace Holepunch.Nodes;

/// <summary>Brings a folder's drive up to date with the folder.</summary>
internal sealed class FolderImporter : IAsyncDisposable
{
    private readonly Corestore _namespace;
    private readonly ShareOptions _options;
    private readonly ILogger _logger;
    private volatile List<IgnorePattern> _patterns = [];

    private FolderImporter(string folder, Corestore space, Hyperdrive drive, ShareOptions options, ILogger logger) =>
        (Folder, _namespace, Drive, _options, _logger) = (folder, space, drive, options, logger);

    public string Folder { get; }

    public Hyperdrive Drive { get; }

    public static async Task<FolderImporter> OpenAsync(HolepunchNode node, string folder, ShareOptions options, CancellationToken cancellationToken)
    {
        if (!Directory.Exists(folder))
            throw new HolepunchException(DriveErrors.DriveNotFound, $"There is no folder {DrivePath.Printable(folder)}. Check the path.");

        folder = FolderPath.Resolve(folder);
        if (FolderPath.Within(node.StorePath, folder) is not null || DiskStorage.IsStore(folder))
            throw new HolepunchException(HolepunchErrors.StorageConflict, $"The folder {DrivePath.Printable(folder)} is a store or part of one, and a store holds secret keys. Share another folder.");

        // An encrypted share is another drive, so that no history mixes blocks under different keys.
        var space = node.Store.Namespace([.. System.Text.Encoding.UTF8.GetBytes($"share:{folder}\0"), .. options.EncryptionKey is { } key ? key.Span : []]);
        var drive = await Hyperdrive.OpenAsync(space, new() { EncryptionKey = options.EncryptionKey }, cancellationToken).ConfigureAwait(false);
        return new(folder, space, drive, options, node.Logger);
    }

    public bool Ignores(string path) => path != $"/{IgnoreFile.Name}" && new ListOptions { Ignore = (other, isFolder) => WhyIgnored(other, isFolder) is not null }.Ignores(path);

    /// <param name="paths">The files and folders that may have changed; null for all.</param>
    /// <param name="dryRun">Whether only to report.</param>
    /// <param name="cancellationToken">Stops the import, keeping what is done.</param>
    public async Task<MirrorResult> ImportAsync(IReadOnlyCollection<string>? paths, bool dryRun, CancellationToken cancellationToken)
    {
        _patterns = [.. IgnoreFile.Read(Folder), .. _options.Patterns];
        var ignored = new Dictionary<string, string>();
        var options = new MirrorOptions
        {
            Paths = paths?.Contains($"/{IgnoreFile.Name}") == true ? null : paths,
            DryRun = dryRun,
            Progress = _options.Progress,
            OnChange = _options.OnChange,
            PruneIgnored = true,
            Ignore = (path, isFolder) =>
            {
                if (WhyIgnored(path, isFolder) is not { } reason)
                    return false;

                ignored[path] = reason;
                return true;
            },
        };
        var result = await new Localdrive(Folder).MirrorAsync(Drive, options, cancellationToken).ConfigureAwait(false);
        if (!dryRun)
        {
            // Peers are told of a version only once it is on disk, and the caller may be about to send them here.
            await _namespace.FlushAsync().ConfigureAwait(false);
            _logger.EntriesFailed(result);
            _logger.Imported(Folder, Drive.Version, result.Added, result.Changed, result.Removed);
        }

        return result with { Skipped = [.. ignored.Select(pair => new SkippedEntry(pair.Key, NodeErrors.Ignored, pair.Value)), .. result.Skipped] };
    }

    public async ValueTask DisposeAsync()
    {
        await Drive.DisposeAsync().ConfigureAwait(false);
        await _namespace.DisposeAsync().ConfigureAwait(false);
    }

    private string? WhyIgnored(string path, bool isFolder) =>
        path.EndsWith("/.git", StringComparison.Ordinal) ? "It is Git's own data."
        : _patterns.Count > 0 && path[1..].Split('/') is var names && _patterns.FindLast(pattern => pattern.Matches(names, isFolder)) is { IsNegated: false } match ? $"It matches {match.Text}."
        : isFolder && DiskStorage.IsStore(Path.Join(Folder, path)) ? "It is a store, which holds secret keys."
        : null;
}
