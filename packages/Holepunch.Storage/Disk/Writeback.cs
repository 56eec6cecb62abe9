using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Holepunch.Storage;

/// <summary>Sets the disk to work on what a file has been given, so that the sync which must follow has less to wait for.</summary>
internal static partial class Writeback
{
    private const int WithoutWaiting = 2;

    private static bool IsSupported => OperatingSystem.IsLinux() && Environment.Is64BitProcess;

    /// <summary>A handle on a file that someone else writes, or null if it would be of no use.</summary>
    public static SafeFileHandle? Open(string path) => IsSupported && File.Exists(path) ? File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete) : null;

    /// <summary>Only a hint, and only on Linux. Any failure shows in the sync.</summary>
    public static void Start(SafeFileHandle file)
    {
        if (IsSupported)
            _ = sync_file_range(file, offset: 0, count: 0, WithoutWaiting);
    }

    [LibraryImport("libc")]
    private static partial int sync_file_range(SafeFileHandle file, long offset, long count, int flags);
}
