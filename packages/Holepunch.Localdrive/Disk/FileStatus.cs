using System.Runtime.InteropServices;

namespace Holepunch.Folders;

internal enum FileKind
{
    Missing,
    File,
    Folder,
    Link,
    Special,
}

/// <summary>What is at a path on disk. A link is described, not followed.</summary>
internal readonly partial record struct FileStatus(FileKind Kind, long Length = 0, DateTime ModifiedAt = default, UnixFileMode Mode = default)
{
    private const int NoSuchFile = 2, NotAFolder = 20;
    private const int TypeBits = 0xf000, FileType = 0x8000, FolderType = 0x4000, LinkType = 0xa000;
    private const long FirstSecond = -62_135_596_800, LastSecond = 253_402_300_799;

    public static FileStatus ReadPortable(string path)
    {
        var info = new FileInfo(path);
        return (int)info.Attributes == -1 ? default
            : info.Attributes.HasFlag(FileAttributes.ReparsePoint) && info.LinkTarget is not null ? new(FileKind.Link)
            : info.Attributes.HasFlag(FileAttributes.Directory) ? new(FileKind.Folder)
            : new(FileKind.File, info.Length, info.LastWriteTimeUtc, OperatingSystem.IsWindows() ? default : info.UnixFileMode);
    }

    /// <summary>.NET cannot tell a FIFO, socket or device from a file. Its own native layer can, with one layout on every Unix.</summary>
    public static FileStatus ReadUnix(string path)
    {
        if (LStat(path, out var status) != 0)
        {
            var error = Marshal.GetLastPInvokeError();
            return error is NoSuchFile or NotAFolder ? default : throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        }

        var kind = (status.Mode & TypeBits) switch
        {
            FileType => FileKind.File,
            FolderType => FileKind.Folder,
            LinkType => FileKind.Link,
            _ => FileKind.Special,
        };
        var ticks = Math.Clamp(status.ModifiedSeconds, FirstSecond, LastSecond) * TimeSpan.TicksPerSecond + status.ModifiedNanoseconds / TimeSpan.NanosecondsPerTick;
        return new(kind, status.Size, DateTime.UnixEpoch.AddTicks(ticks), (UnixFileMode)(status.Mode & ~TypeBits));
    }

    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_LStat", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int LStat(string path, out NativeStatus status);

    // Twice the real size, since runtimes add fields at the end.
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private struct NativeStatus
    {
        [FieldOffset(4)]
        public int Mode;

        [FieldOffset(16)]
        public long Size;

        [FieldOffset(40)]
        public long ModifiedSeconds;

        [FieldOffset(48)]
        public long ModifiedNanoseconds;
    }
}
