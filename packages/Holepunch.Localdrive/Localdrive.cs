using System.Runtime.CompilerServices;
using System.Text.Json;
using Holepunch.Drives;
using Holepunch.Folders;

namespace Holepunch;

/// <summary>
/// A folder on disk as a drive. Every write is atomic, links are entries of their own, and nothing is read, written or
/// deleted through a link. It holds nothing open, so it needs no disposal.
/// </summary>
public sealed class Localdrive : Drive
{
    private readonly Layout _layout;
    private readonly FolderEditor _editor;

    /// <summary>Uses a folder, which the first write creates.</summary>
    public Localdrive(string root, LocaldriveOptions? options = null)
    {
        _layout = new(root, options ?? new());
        _editor = new(_layout);
    }

    /// <summary>The folder's full path.</summary>
    public string Root => _layout.Root;

    /// <inheritdoc/>
    public override DriveFeatures Features => (_layout.HasModes ? DriveFeatures.Executable : 0) | (_layout.Options.Metadata is null ? 0 : DriveFeatures.Metadata);

    /// <inheritdoc/>
    public override async ValueTask<DriveEntry?> GetEntryAsync(string path, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (IsWriteInProgress(path = DrivePath.Normalize(path)))
            return null;

        var place = _layout.Locate(path);
        DriveEntry? entry;
        try
        {
            var (status, onDisk) = _layout.Look(place);
            entry = _layout.Describe(place.Path, status, onDisk);
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            throw DiskErrors.Unreadable(place.Path, error);
        }

        return entry is null ? null : await _layout.WithMetadataAsync(entry).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public override async IAsyncEnumerable<DriveEntry> ListAsync(string folder = DrivePath.Root, ListOptions? options = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        if (IsWriteInProgress(folder = DrivePath.Normalize(folder)))
            yield break;

        foreach (var entry in new FolderWalker(_layout, options ?? new()).Walk(folder, cancellationToken))
            yield return await _layout.WithMetadataAsync(entry).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public override async IAsyncEnumerable<FolderItem> ReadFolderAsync(string folder = DrivePath.Root, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        foreach (var item in new FolderWalker(_layout, new()).ReadFolder(DrivePath.Normalize(folder)))
            yield return item.Entry is null ? item : item with { Entry = await _layout.WithMetadataAsync(item.Entry).ConfigureAwait(false) };
    }

    /// <inheritdoc/>
    /// <remarks>If the file has changed since it was listed, opening it or reading its last byte fails with <see cref="DriveErrors.EntryChanged"/>.</remarks>
    public override ValueTask<Stream> OpenReadAsync(DriveEntry entry, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(entry);
        cancellationToken.ThrowIfCancellationRequested();
        return entry.Kind == DriveEntryKind.File
            ? new(FileReadStream.Open(_layout, entry))
            : throw new DriveEntryException(entry.Path, DriveErrors.EntryNotFound, "It is a link, not a file.");
    }

    /// <inheritdoc/>
    public override ValueTask<DriveWriteStream> OpenWriteAsync(string path, EntryOptions? options = null, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        options ??= new();
        var entry = new DriveEntry(DrivePath.NormalizeEntry(path)) { IsExecutable = options.IsExecutable, ModifiedAt = options.ModifiedAt, Metadata = options.Metadata };
        return new(new PendingFile(_editor, entry, Expectation.Anything));
    }

    /// <inheritdoc/>
    public override async Task<DriveEntry> SymlinkAsync(string path, string target, JsonElement? metadata = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(target);
        cancellationToken.ThrowIfCancellationRequested();
        return await _editor.LinkAsync(new(DrivePath.NormalizeEntry(path)) { LinkTarget = target, Metadata = metadata }, Expectation.Anything).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    /// <remarks>Folders that this leaves empty go too.</remarks>
    public override async Task<bool> DeleteAsync(string path, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return await _editor.DeleteAsync(DrivePath.NormalizeEntry(path), Expectation.Anything).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    protected override ValueTask<IDriveWriter> OpenWriterAsync(bool isAtomic, CancellationToken cancellationToken)
    {
        if (isAtomic)
            throw new NotSupportedException("A folder on disk can change only one file at a time. Mirror without Atomic.");

        try
        {
            Directory.CreateDirectory(Root);
            return new(new FolderWriter(_editor));
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            throw new HolepunchException(HolepunchErrors.WriteFailed, $"The folder {DrivePath.Printable(Root)} cannot be created: {DiskErrors.Cause(error)}. Choose another.", error);
        }
    }

    /// <summary>Holds back a file that was just written, until a further edit could no longer hide behind the same time.</summary>
    protected override async IAsyncEnumerable<DriveEntry> PrepareAsync(IReadOnlyList<DriveEntry> entries, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        foreach (var entry in entries)
        {
            if (entry.ModifiedAt is { } time && FileClock.UntilSettled(time) is { Ticks: > 0 } delay)
                await Task.Delay(delay, cancellationToken).ConfigureAwait(false);
            yield return entry;
        }
    }

    // Listings leave such files out, but a watcher of the folder learns their names and asks.
    private static bool IsWriteInProgress(string path) => FileNames.IsTemporary(path.AsSpan(path.LastIndexOf('/') + 1));
}
