using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Holepunch.Folders;

/// <summary>Which entry a write may replace: any, or only the one that a listing showed, if need be none.</summary>
internal readonly record struct Expectation(bool IsChecked, DriveEntry? Entry)
{
    public static Expectation Anything => default;

    public static Expectation Only(DriveEntry? entry) => new(true, entry);
}

/// <summary>Changes the disk around a write: folders, leftovers and what is in the way. It never passes through a link.</summary>
internal sealed class FolderEditor(Layout layout)
{
    private const int MaxRememberedFolders = 4096;

    private readonly ConcurrentDictionary<string, bool> _swept = new();
    private readonly ILogger _logger = layout.Options.LoggerFactory.CreateLogger(FolderLog.Category);

    public Layout Layout => layout;

    /// <summary>Creates the folders above a place, and returns a path beside it for the new content.</summary>
    public string Prepare(Place place)
    {
        if (place.IsRoot)
            throw FolderInTheWay(place);

        var (isNew, isChecked) = (false, false);
        foreach (var folder in place.FoldersAbove())
        {
            isChecked = true;
            var kind = layout.Stat(folder).Kind;
            if (kind is not (FileKind.Folder or FileKind.Missing))
                throw new DriveEntryException(place.Path, DriveErrors.PathBlocked, "A file or link is where one of its folders should be.");
            if (isNew = kind == FileKind.Missing)
                break;
        }

        if (isNew || (!isChecked && layout.Stat(place.Folder).Kind == FileKind.Missing))
            Directory.CreateDirectory(place.Folder);
        if (_swept.TryAdd(place.Folder, true))
        {
            if (!isNew)
                Sweep(place.Folder);
            if (_swept.Count > MaxRememberedFolders)
                _swept.Clear();
        }

        return Path.Join(place.Folder, FileNames.NewTemporary());
    }

    /// <summary>Checks what is at a place just before it is replaced, and removes folders there that hold nothing.</summary>
    public FileStatus Vacate(Place place, Expectation expected)
    {
        var status = layout.Stat(place.OnDisk);
        if (status.Kind == FileKind.Folder)
            return TryRemoveEmptyTree(place.OnDisk) ? default : throw FolderInTheWay(place);
        if (status.Kind == FileKind.Special)
            throw new DriveEntryException(place.Path, DriveErrors.PathBlocked, "A socket, FIFO or device is in its place.");
        Require(place, status, expected);
        return status;
    }

    /// <summary>Also catches two names that the file system takes for one, as by case or Unicode form.</summary>
    public void Require(Place place, FileStatus status, Expectation expected)
    {
        if (!expected.IsChecked || status.Kind == FileKind.Missing)
            return;

        var (seen, onDisk) = status.Kind == FileKind.Link ? layout.Look(place.OnDisk) : (status, place.OnDisk);
        if (expected.Entry is null)
            throw new DriveEntryException(place.Path, DriveErrors.Conflict, "Another file has appeared under this name, or under one that this disk takes for the same.");
        if (layout.Describe(place.Path, seen, onDisk)?.Revision != expected.Entry.Revision)
            throw new DriveEntryException(place.Path, DriveErrors.Conflict, "It was edited during the mirror, so it was left as it is.");
    }

    public async ValueTask<DriveEntry> LinkAsync(DriveEntry link, Expectation expected)
    {
        if (link.LinkTarget is not { Length: > 0 } target || target.Contains('\0', StringComparison.Ordinal))
            throw new DriveEntryException(link.Path, DriveErrors.InvalidEntry, "The link's target is empty or has a NUL.");

        var (place, temporary) = (layout.Locate(link.Path), (string?)null);
        try
        {
            File.CreateSymbolicLink(temporary = Prepare(place), target.Replace('/', Path.DirectorySeparatorChar));
            var replaced = Vacate(place, expected);
            MoveLink(temporary, place.OnDisk, replaced);
            temporary = null;
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            throw DiskErrors.Unwritable(link.Path, error);
        }
        finally
        {
            if (temporary is not null)
                Abandon(place, temporary);
        }

        return await FinishAsync(new(link.Path) { LinkTarget = target }, link).ConfigureAwait(false);
    }

    public async ValueTask<bool> DeleteAsync(string path, Expectation expected)
    {
        var place = layout.Locate(path);
        try
        {
            if (place.IsRoot || !layout.IsReachable(place) || layout.Stat(place.OnDisk) is not { Kind: FileKind.File or FileKind.Link } status)
                return false;
            Require(place, status, expected);
            File.Delete(place.OnDisk);
            RemoveEmptyFoldersAbove(place);
            _logger.EntryDeleted(new(path));
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            throw DiskErrors.Unwritable(path, error);
        }

        if (layout.Options.Metadata is { } store)
            await store.SetAsync(path, null).ConfigureAwait(false);
        return true;
    }

    /// <summary>Hands the metadata of what was asked for to its store.</summary>
    public async ValueTask<DriveEntry> FinishAsync(DriveEntry written, DriveEntry asked)
    {
        _logger.EntryWritten(new(written.Path));
        if (layout.Options.Metadata is not { } store)
            return written;
        await store.SetAsync(written.Path, asked.Metadata).ConfigureAwait(false);
        return written with { Metadata = asked.Metadata };
    }

    /// <summary>Tidies up after a write that failed or was given up.</summary>
    public void Abandon(Place place, string temporary)
    {
        Try(() => File.Delete(temporary));
        RemoveEmptyFoldersAbove(place);
    }

    private static DriveEntryException FolderInTheWay(Place place) => new(place.Path, DriveErrors.PathBlocked, "A folder with something in it is in its place.");

    /// <summary>.NET moves a link to a folder only as a folder, and a folder never over something else.</summary>
    private static void MoveLink(string temporary, string destination, FileStatus replaced)
    {
        if (File.Exists(temporary))
        {
            File.Move(temporary, destination, overwrite: true);
            return;
        }

        if (replaced.Kind != FileKind.Missing)
            File.Delete(destination);
        Directory.Move(temporary, destination);
    }

    private static bool Try(Action tidy)
    {
        try
        {
            tidy();
            return true;
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            return false;
        }
    }

    private void RemoveEmptyFoldersAbove(Place place) => Try(() =>
    {
        foreach (var folder in place.FoldersAbove().Reverse())
        {
            if (FolderWalker.NamesIn(folder).Any(static name => !FileNames.IsTemporary(name)))
                return;
            Sweep(folder);
            Directory.Delete(folder);
        }
    });

    private bool TryRemoveEmptyTree(string folder)
    {
        Sweep(folder);
        var inner = FolderWalker.NamesIn(folder).Select(name => Path.Join(folder, name)).ToList();
        return inner.TrueForAll(path => layout.Stat(path).Kind == FileKind.Folder) && inner.TrueForAll(TryRemoveEmptyTree) && Try(() => Directory.Delete(folder));
    }

    /// <summary>Deletes the temporary files of killed writers. A writer in another live process holds a lock on its own.</summary>
    private void Sweep(string folder) => Try(() =>
    {
        foreach (var leftover in FolderWalker.NamesIn(folder).Where(static name => FileNames.IsTemporary(name)).Select(name => Path.Join(folder, name)).ToList())
        {
            var isAbandoned = !FileNames.IsOurTemporary(leftover) && (layout.Stat(leftover).Kind != FileKind.File || Try(() => File.OpenHandle(leftover, share: FileShare.None).Dispose()));
            if (isAbandoned && Try(() => File.Delete(leftover)))
                _logger.LeftoverDeleted(new(leftover));
        }
    });
}
