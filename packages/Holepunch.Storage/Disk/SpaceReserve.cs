namespace Holepunch.Storage;

/// <summary>
/// A file that holds a little room. Deleting is a write too, so without it nothing could be purged from a full disk.
/// Small stores go without. Owned by the commit thread.
/// </summary>
internal sealed class SpaceReserve(string root)
{
    private const int Size = 1 << 20;
    private const long WorthAReserve = 16 << 20;

    private readonly string _path = Path.Combine(root, "reserve");
    private long _written;

    /// <summary>Makes the file once enough has been written.</summary>
    public void CountWritten(long bytes)
    {
        if ((_written += bytes) < WorthAReserve)
            return;

        _written = 0;
        try
        {
            if (!File.Exists(_path))
            {
                // Random, since a file system may compress.
                var filling = new byte[Size];
                Random.Shared.NextBytes(filling);
                using var file = PrivateFiles.Open(_path, FileMode.CreateNew, FileShare.None);
                file.Write(filling);
            }
        }
        catch (IOException)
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
        if (new DirectoryInfo(root).EnumerateFiles("*", new EnumerationOptions { RecurseSubdirectories = true }).Sum(file => file.Length) < WorthAReserve)
            File.Delete(_path);
    }
}
