namespace Holepunch.Storage;

/// <summary>
/// A file that holds a little room. Deleting is a write too, so without it nothing could be purged from a full disk.
/// Small stores go without. Owned by the commit thread.
/// </summary>
internal sealed class SpaceReserve(string root)
{
    private const int Size = 1 << 20;
    private const long WorthAReserve = 16 << 20;
    private const long BytesBetweenChecks = 1 << 20;

    private readonly string _path = Path.Combine(root, "reserve");

    // The first write checks too, since a store may grow through many short runs.
    private long _written = BytesBetweenChecks;

    /// <summary>Makes the file once the store is large enough, or completes one that a full disk cut short.</summary>
    public void CountWritten(long bytes)
    {
        if (bytes == 0 || (_written += bytes) < BytesBetweenChecks)
            return;

        _written = 0;
        try
        {
            if (new FileInfo(_path) is not { Exists: true, Length: Size } && IsStoreLarge())
            {
                // Random, since a file system may compress.
                var filling = new byte[Size];
                Random.Shared.NextBytes(filling);
                using var file = PrivateFiles.Open(_path, FileMode.Create, FileShare.None);
                file.Write(filling);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The disk is full already, as the next write will report.
        }
    }

    /// <summary>Runs a write that leads to more room, giving up the reserve if it does not fit otherwise.</summary>
    public void MakeRoomFor(Action write)
    {
        try
        {
            write();
        }
        catch (HolepunchException error) when (error.Code == HolepunchErrors.WriteFailed && File.Exists(_path))
        {
            File.Delete(_path);
            write();
        }
    }

    public void DropIfStoreIsSmall()
    {
        if (!IsStoreLarge())
            File.Delete(_path);
    }

    private bool IsStoreLarge()
    {
        var size = 0L;
        return new DirectoryInfo(root).EnumerateFiles("*", new EnumerationOptions { RecurseSubdirectories = true }).Any(file => (size += file.Length) >= WorthAReserve);
    }
}
