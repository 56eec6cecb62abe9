using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Holepunch.Storage;

/// <summary>Creates files that only their owner can read. On Windows they inherit the folder's access list.</summary>
internal static partial class PrivateFiles
{
    private const UnixFileMode ReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static void CreateFolder(string path)
    {
        if (OperatingSystem.IsWindows())
            Directory.CreateDirectory(path);
        else
            Directory.CreateDirectory(path, ReadWrite | UnixFileMode.UserExecute);
    }

    public static FileStream Open(string path, FileMode mode, FileShare share)
    {
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.ReadWrite, Share = share, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = ReadWrite;
        return new(path, options);
    }

    /// <summary>Makes the names of new files survive a power cut. NTFS journals them by itself.</summary>
    public static void FlushFolder(string path)
    {
        if (OperatingSystem.IsWindows())
            return;

        // .NET refuses to open a folder as a file.
        var descriptor = OpenDescriptor(path, flags: 0);
        if (descriptor < 0)
            return;

        using var folder = new SafeFileHandle(descriptor, ownsHandle: true);
        RandomAccess.FlushToDisk(folder);
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OpenDescriptor(string path, int flags);
}
