namespace Holepunch;

/// <summary>Gives a folder on disk one name, however it was reached. A share's link follows from that name.</summary>
public static class FolderPath
{
    /// <summary>The full path with every link in it resolved. Its end need not exist.</summary>
    public static string Resolve(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        var full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(full) is not { } parent)
            return full;

        var folder = new DirectoryInfo(Path.Combine(Resolve(parent), Path.GetFileName(full)));
        return folder.LinkTarget is null ? folder.FullName : Resolve(folder.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }

    /// <summary>The drive path of <paramref name="inner"/> within <paramref name="root"/>, or null if it lies elsewhere.</summary>
    public static string? Within(string root, string inner)
    {
        var relative = Path.GetRelativePath(root, inner).Replace(Path.DirectorySeparatorChar, '/');
        return relative == "." ? DrivePath.Root
            : relative == ".." || relative.StartsWith("../", StringComparison.Ordinal) || Path.IsPathRooted(relative) ? null
            : $"/{relative}";
    }
}
