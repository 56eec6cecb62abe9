using Holepunch.Drives;
using Microsoft.Win32.SafeHandles;

namespace Holepunch.Folders;

/// <summary>Reads a file as it was listed. If it has changed by the last byte, that read fails, so no torn content passes as whole.</summary>
internal sealed class FileReadStream(SafeFileHandle file, DriveEntry entry) : DriveReadStream(entry.Length)
{
    public static Stream Open(Layout layout, DriveEntry entry)
    {
        try
        {
            var (status, onDisk) = layout.Look(layout.Locate(DrivePath.Normalize(entry.Path)));
            if (status.Kind != FileKind.File || status.Length != entry.Length || status.ModifiedAt != entry.ModifiedAt)
                throw Changed(entry);

            // Where a FIFO or device cannot be told from an empty file, opening it could block forever.
            if (status.Length == 0)
                return new MemoryStream([], writable: false);

            // It may have been replaced since that look.
            var file = File.OpenHandle(onDisk, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            if (IsAsListed(file, entry))
                return new FileReadStream(file, entry);
            file.Dispose();
            throw Changed(entry);
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            throw DiskErrors.Unreadable(entry.Path, error);
        }
    }

    protected override ValueTask<int> ReadAtAsync(long position, Memory<byte> buffer, CancellationToken cancellationToken)
    {
        try
        {
            var read = RandomAccess.Read(file, buffer.Span, position);
            return read == 0 || (position + read == Length && !IsAsListed(file, entry)) ? throw Changed(entry) : new(read);
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            throw DiskErrors.Unreadable(entry.Path, error);
        }
    }

    protected override void Release() => file.Dispose();

    private static bool IsAsListed(SafeFileHandle file, DriveEntry entry) => RandomAccess.GetLength(file) == entry.Length && File.GetLastWriteTimeUtc(file) == entry.ModifiedAt;

    private static DriveEntryException Changed(DriveEntry entry) => new(entry.Path, DriveErrors.EntryChanged, "It changed while it was being read.");
}
