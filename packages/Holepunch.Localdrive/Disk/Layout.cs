namespace Holepunch.Folders;

/// <summary>Where a path of the drive is on disk.</summary>
/// <param name="Path">The path in the drive.</param>
/// <param name="OnDisk">The full path on disk.</param>
/// <param name="RootLength">How much of that is a root, which the user chose and which may itself be reached through links.</param>
internal readonly record struct Place(string Path, string OnDisk, int RootLength)
{
    public bool IsRoot => OnDisk.Length <= RootLength;

    public string Folder => System.IO.Path.GetDirectoryName(OnDisk)!;

    /// <summary>The folders between the root and this place, outermost first.</summary>
    public IEnumerable<string> FoldersAbove()
    {
        for (var end = RootLength; end < OnDisk.Length && (end = OnDisk.IndexOf(System.IO.Path.DirectorySeparatorChar, end + 1)) > 0;)
            yield return OnDisk[..end];
    }
}

/// <summary>Maps the drive's paths onto the disk, and looks at what is there without ever passing through a link unasked.</summary>
internal sealed class Layout(string root, LocaldriveOptions options)
{
    // The longest first, so that the first match is the closest.
    private readonly (string Path, string OnDisk)[] _roots =
    [
        .. (options.Roots ?? new Dictionary<string, string>()).Select(static pair => (Path: DrivePath.NormalizeEntry(pair.Key), FullPath(pair.Value))).OrderByDescending(static mount => mount.Path.Length),
        (DrivePath.Root, FullPath(root)),
    ];

    public string Root => _roots[^1].OnDisk;

    public LocaldriveOptions Options => options;

    public bool HasModes => !options.AsOnWindows;

    public Place Locate(string path)
    {
        foreach (var name in path.AsSpan(1).Split('/'))
        {
            var text = path.AsSpan(1)[name];
            if (FileNames.IsTemporary(text) || (options.AsOnWindows && !text.IsEmpty && FileNames.IsReservedOnWindows(text)))
                throw new DriveEntryException(path, DriveErrors.InvalidPath, "The name is reserved on this system.");
        }

        var (mount, onDisk) = Array.Find(_roots, candidate => DrivePath.IsWithin(path, candidate.Path));
        return new(path, Path.Join(onDisk, path[mount.Length..].TrimStart('/').Replace('/', Path.DirectorySeparatorChar)), onDisk.Length);
    }

    /// <summary>The names in a folder that are, or lead to, other roots.</summary>
    public IEnumerable<string> MountsIn(string folder) => _roots
        .Where(mount => mount.Path != folder && DrivePath.IsWithin(mount.Path, folder))
        .Select(mount => mount.Path[folder.Length..].TrimStart('/').Split('/')[0]);

    public FileStatus Stat(string onDisk) => options.AsOnWindows ? FileStatus.ReadPortable(onDisk) : FileStatus.ReadUnix(onDisk);

    /// <summary>What a reader finds at a place, and where that really is.</summary>
    public (FileStatus Status, string OnDisk) Look(Place place)
    {
        if (place.IsRoot)
            return (new(Directory.Exists(place.OnDisk) ? FileKind.Folder : FileKind.Missing), place.OnDisk);
        return options.FollowLinks || IsReachable(place) ? Look(place.OnDisk) : (default, place.OnDisk);
    }

    /// <summary>The same, for a name in a folder that is known to be inside the drive. A link that leads nowhere stays a link.</summary>
    public (FileStatus Status, string OnDisk) Look(string onDisk)
    {
        var status = Stat(onDisk);
        if (status.Kind != FileKind.Link || !options.FollowLinks)
            return (status, onDisk);

        try
        {
            var target = Path.TrimEndingDirectorySeparator(File.ResolveLinkTarget(onDisk, returnFinalTarget: true)!.FullName);
            return Stat(target) is { Kind: not FileKind.Missing } found ? (found, target) : (status, onDisk);
        }
        catch (IOException)
        {
            return (status, onDisk);
        }
    }

    public bool IsReachable(Place place) => place.FoldersAbove().All(folder => Stat(folder).Kind == FileKind.Folder);

    /// <summary>Null unless it is a file or link.</summary>
    public DriveEntry? Describe(string path, FileStatus status, string onDisk) => status.Kind switch
    {
        FileKind.File => new(path) { Length = status.Length, ModifiedAt = status.ModifiedAt, IsExecutable = HasModes && status.Mode.HasFlag(UnixFileMode.UserExecute) },
        FileKind.Link when new FileInfo(onDisk).LinkTarget is { } target => new(path) { LinkTarget = target.Replace(Path.DirectorySeparatorChar, '/') },
        _ => null,
    };

    public async ValueTask<DriveEntry> WithMetadataAsync(DriveEntry entry) =>
        options.Metadata is { } store ? entry with { Metadata = await store.GetAsync(entry.Path).ConfigureAwait(false) } : entry;

    private static string FullPath(string folder)
    {
        ArgumentException.ThrowIfNullOrEmpty(folder);
        return Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
    }
}
