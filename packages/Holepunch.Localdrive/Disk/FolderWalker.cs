using System.IO.Enumeration;

namespace Holepunch.Folders;

/// <summary>Lists folders in the drive's order, reporting what cannot be an entry. It opens no file.</summary>
internal sealed class FolderWalker(Layout layout, ListOptions options)
{
    private const int MaxFollowedFolders = 16;
    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    public static FileSystemEnumerable<string> NamesIn(string onDisk) => new(onDisk, static (ref entry) => entry.FileName.ToString(), Everything);

    public IEnumerable<DriveEntry> Walk(string folder, CancellationToken cancellationToken)
    {
        var ahead = new Stack<Item>(Start(folder) is { } start ? [start] : []);
        while (ahead.TryPop(out var item))
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (item.Entry is { } entry)
            {
                yield return entry;
                continue;
            }

            foreach (var inner in Enumerable.Reverse(Read(item)))
                ahead.Push(inner);
        }
    }

    public IEnumerable<FolderItem> ReadFolder(string folder) =>
        Start(folder) is { } start ? Read(start).Select(static item => new FolderItem(item.Path[(item.Path.LastIndexOf('/') + 1)..], item.Entry)) : [];

    private Item? Start(string folder)
    {
        if (!Directory.Exists(layout.Root))
        {
            throw File.Exists(layout.Root)
                ? new HolepunchException(DriveErrors.PathBlocked, $"{DrivePath.Printable(layout.Root)} is a file, not a folder. Check the path.")
                : new HolepunchException(DriveErrors.DriveNotFound, $"The folder {DrivePath.Printable(layout.Root)} does not exist or cannot be reached. Check the path.");
        }

        try
        {
            return options.Ignores(folder, isFolder: true) ? null : Enter(folder, null);
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            options.Skip(DiskErrors.Unreadable(folder, error).Entry);
            return null;
        }
    }

    /// <summary>A root is kept even when missing, so that reading it fails. A folder that only leads to one need not exist.</summary>
    private Item? Enter(string folder, Item? parent)
    {
        var place = layout.Locate(folder);
        var (status, onDisk) = layout.Look(place);
        return status.Kind == FileKind.Folder || place.IsRoot ? new(folder, onDisk, parent)
            : layout.MountsIn(folder).Any() ? new(folder, null, parent)
            : null;
    }

    private List<Item> Read(Item folder)
    {
        List<string> names;
        try
        {
            names = folder.OnDisk is null ? [] : [.. NamesIn(folder.OnDisk).Where(static name => !FileNames.IsTemporary(name))];
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            if (folder.Path == DrivePath.Root)
                throw new HolepunchException(DriveErrors.Inaccessible, $"The folder {DrivePath.Printable(layout.Root)} cannot be read: {DiskErrors.Cause(error)}.", error);
            options.Skip(DiskErrors.Unreadable(folder.Path, error).Entry);
            return [];
        }

        var mounts = layout.MountsIn(folder.Path).ToHashSet();
        if (names.Count + mounts.Count == 0 && folder.Path != DrivePath.Root)
            options.Skip(new(folder.Path, DriveErrors.EmptyFolder, "A drive cannot hold an empty folder."));

        names.RemoveAll(mounts.Contains);
        names.AddRange(mounts);
        names.Sort(DrivePath.Order);
        var items = new List<Item>(names.Count);
        for (var i = 0; i < names.Count; i++)
        {
            if (Inspect(folder, names[i], mounts.Contains(names[i]), isRepeat: i > 0 && names[i] == names[i - 1]) is { } item)
                items.Add(item);
        }

        // A folder sorts where its contents do.
        if (items.Exists(static item => item.Entry is null))
            items = [.. items.OrderBy(static item => item.Entry is null ? item.Path + "/" : item.Path, DrivePath.Order)];
        return items;
    }

    private Item? Inspect(Item folder, string name, bool isMount, bool isRepeat)
    {
        var path = DrivePath.Join(folder.Path, name);
        try
        {
            if (isMount)
                return options.Ignore?.Invoke(path, isFolder: true) == true ? null : Enter(path, folder);

            var named = Path.Join(folder.OnDisk, name);
            var (status, onDisk) = layout.Look(named);
            if (options.Ignore?.Invoke(path, status.Kind == FileKind.Folder) == true)
                return null;

            // .NET reads the bytes of such a name as U+FFFD, under which there is another file or none.
            if (isRepeat || (status.Kind == FileKind.Missing && name.Contains('\ufffd', StringComparison.Ordinal)))
                return Skip(path, DriveErrors.InvalidPath, "The name is not valid UTF-8.");
            if (!DrivePath.IsNormal(path))
                return Skip(path, DriveErrors.InvalidPath, "A drive cannot hold a name with a backslash or with broken text.");
            if (status.Kind == FileKind.Special)
                return Skip(path, DriveErrors.SpecialFile, "A drive cannot hold a socket, FIFO or device.");
            if (status.Kind == FileKind.Folder)
            {
                var inner = new Item(path, onDisk, folder) { Links = folder.Links + (onDisk == named ? 0 : 1) };
                return inner.Links > MaxFollowedFolders || (inner.Links > 0 && folder.IsInside(onDisk)) ? Skip(path, DriveErrors.LinkLoop, "The link leads back to a folder above it.") : inner;
            }

            return layout.Describe(path, status, onDisk) switch
            {
                null => null,
                { LinkTarget: { } target } when target.Contains('\ufffd', StringComparison.Ordinal) => Skip(path, DriveErrors.InvalidEntry, "The link's target is not valid UTF-8."),
                var entry => new(path, null, null) { Entry = entry },
            };
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            if (options.Ignore?.Invoke(path, isFolder: false) != true)
                options.Skip(DiskErrors.Unreadable(path, error).Entry);
            return null;
        }
    }

    private Item? Skip(string path, string code, string reason)
    {
        options.Skip(new(path, code, reason));
        return null;
    }

    /// <summary>An entry, or else a folder that is yet to be read.</summary>
    private sealed record Item(string Path, string? OnDisk, Item? Parent)
    {
        public DriveEntry? Entry { get; init; }

        /// <summary>How many links to folders were followed on the way here.</summary>
        public int Links { get; init; }

        public bool IsInside(string folder) => OnDisk == folder || Parent?.IsInside(folder) == true;
    }
}
