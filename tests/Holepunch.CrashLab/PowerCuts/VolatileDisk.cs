namespace Holepunch.CrashLab;

/// <summary>
/// Knows what of a folder has been synced, and so what a power cut could leave of it. It assumes no more than POSIX does:
/// a file's sync covers its bytes, its folder's sync covers its name, and of the rest any sectors may have arrived.
/// </summary>
internal sealed class VolatileDisk(string root)
{
    private const int Sector = 512;

    private readonly Dictionary<string, byte[]> _syncedContent = [];
    private readonly Dictionary<string, string[]> _syncedNames = [];

    public void Sync(string path)
    {
        if (Directory.Exists(path))
            _syncedNames[path] = Directory.GetFileSystemEntries(path);
        else
            _syncedContent[path] = Read(path);
    }

    /// <summary>Writes one of the states that a cut at this moment could leave.</summary>
    public void Cut(string destination, Random random) => Cut(root, destination, random);

    // The lock file is empty, and cannot be opened while it is held.
    private static byte[] Read(string path)
    {
        if (new FileInfo(path) is not { Exists: true, Length: > 0 })
            return [];

        using var file = File.Open(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        using var bytes = new MemoryStream();
        file.CopyTo(bytes);
        return bytes.ToArray();
    }

    private static byte[] Tear(byte[] synced, byte[] written, Random random)
    {
        // A truncation that was left half done.
        if (written.Length < synced.Length && random.Next(4) > 0)
            return synced[..random.Next(written.Length, synced.Length)];

        var mode = random.Next(5);
        if (mode < 2)
            return mode == 0 ? synced : written;

        // Either everything up to some point, or scattered sectors: many, or nearly all.
        var (torn, reached) = (new byte[random.Next(2) == 0 ? written.Length : random.Next(Math.Min(synced.Length, written.Length), Math.Max(synced.Length, written.Length) + 1)], random.Next(written.Length + 1));
        for (var start = 0; start < torn.Length; start += Sector)
        {
            var arrived = mode == 2 ? start < reached : random.Next(mode == 3 ? 2 : 200) > 0;
            var source = arrived && start < written.Length ? written : synced;
            if (start < source.Length)
                source.AsSpan(start, Math.Min(Sector, Math.Min(source.Length, torn.Length) - start)).CopyTo(torn.AsSpan(start));
        }

        return torn;
    }

    private void Cut(string folder, string destination, Random random)
    {
        Directory.CreateDirectory(destination);
        var (synced, present) = (_syncedNames.GetValueOrDefault(folder, []), Directory.GetFileSystemEntries(folder));
        foreach (var path in synced.Union(present).Order(StringComparer.Ordinal))
        {
            if (synced.Contains(path) != present.Contains(path) && random.Next(2) == 0)
                continue;

            var (copy, before) = (Path.Combine(destination, Path.GetFileName(path)), _syncedContent.GetValueOrDefault(path, []));
            if (Directory.Exists(path))
                Cut(path, copy, random);
            else
                File.WriteAllBytes(copy, present.Contains(path) ? Tear(before, Read(path), random) : before);
        }
    }
}
