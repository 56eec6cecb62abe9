using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;

namespace Holepunch.Nodes;

/// <summary>Mirrors versions of a drive into one folder.</summary>
internal sealed class FolderCloner
{
    private readonly HolepunchNode _node;
    private readonly string _folder;
    private readonly string? _store;
    private readonly CloneOptions _options;

    public FolderCloner(HolepunchNode node, string folder, CloneOptions options)
    {
        (_node, _folder, _options) = (node, FolderPath.Resolve(folder), options);
        _store = FolderPath.Within(_folder, node.StorePath);
        if (File.Exists(_folder))
            throw new HolepunchException(DriveErrors.PathBlocked, $"{DrivePath.Printable(folder)} is a file. Clone into a folder.");
        if (FolderPath.Within(node.StorePath, _folder) is not null)
            throw new HolepunchException(HolepunchErrors.StorageConflict, $"The folder {DrivePath.Printable(folder)} is the store or part of it. Clone into another folder.");
    }

    public async Task<CloneResult> CloneAsync(RemoteDrive remote, CancellationToken cancellationToken)
    {
        var (core, downloadedBefore) = (remote.Drive.Core, remote.BytesDownloaded);
        var version = remote.Link.Version ?? new(core.Fork, core.Length);
        var journal = remote.Drive.JournalFor(_folder);
        var git = await GitGuard.OpenAsync(_folder, journal, cancellationToken).ConfigureAwait(false);
        var options = new MirrorOptions
        {
            Prefix = remote.Path,
            Journal = journal,
            Force = _options.Force,
            Progress = _options.Progress,
            OnChange = _options.OnChange,
            // A drive must not be able to write into the store, nor a forced clone to delete it.
            Ignore = _store is null ? null : (path, _) => path.Equals(_store, StringComparison.OrdinalIgnoreCase),
            Filter = git.Allows,
            Keep = static path => GitGuard.RepositoryOf(path) is not null,
        };

        await FolderNote.WriteAsync(core, _folder).ConfigureAwait(false);
        var checkout = remote.Drive.Checkout(Math.Max(1, version.Length));
        await using (checkout.ConfigureAwait(false))
        {
            var changes = await checkout.MirrorAsync(new Localdrive(_folder, new() { LoggerFactory = _node.LoggerFactory }), options, cancellationToken).ConfigureAwait(false);
            changes = changes with { Failed = [.. changes.Failed, .. git.Refused] };
            _node.Logger.EntriesFailed(changes);
            _node.Logger.Cloned(_folder, version.Length, changes.Added, changes.Changed, changes.Removed);
            return new(version, changes, remote.BytesDownloaded - downloadedBefore);
        }
    }

    /// <summary>Waits for a version other than the last one cloned, and clones it.</summary>
    public async Task<CloneResult> CloneNextAsync(RemoteDrive remote, CloneResult last, CancellationToken cancellationToken)
    {
        var core = remote.Drive.Core;
        while (true)
        {
            await core.Updated.Merge(Observable.Return(0L)).FirstOrDefaultAsync(_ => last.Version != new DriveVersion(core.Fork, core.Length)).ToTask(cancellationToken).ConfigureAwait(false);
            try
            {
                return await CloneAsync(remote, cancellationToken).ConfigureAwait(false);
            }
            catch (HolepunchException error) when (error.Code is HolepunchErrors.RequestTimeout or HolepunchErrors.SnapshotNotAvailable)
            {
                // The peers went away or the writer forked. Either way the version is still due.
                _node.Logger.UpdateInterrupted(_folder, error.Code);
            }
        }
    }
}
