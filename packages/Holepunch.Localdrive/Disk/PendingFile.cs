using System.Runtime.Versioning;
using Microsoft.Win32.SafeHandles;

namespace Holepunch.Folders;

/// <summary>A file that is written under a temporary name beside its place, and renamed over it when whole.</summary>
internal sealed class PendingFile : DriveWriteStream
{
    private const UnixFileMode Readable = UnixFileMode.UserRead | UnixFileMode.GroupRead | UnixFileMode.OtherRead;
    private const UnixFileMode Writable = UnixFileMode.UserWrite | UnixFileMode.GroupWrite | UnixFileMode.OtherWrite;
    private const int MaxCreateAttempts = 8;

    private readonly FolderEditor _editor;
    private readonly DriveEntry _entry;
    private readonly Expectation _expected;
    private readonly Place _place;
    private readonly string _temporary;
    private readonly SafeFileHandle _file;
    private long _length;
    private bool _isCommitted;

    public PendingFile(FolderEditor editor, DriveEntry entry, Expectation expected)
    {
        (_editor, _entry, _expected, _place) = (editor, entry, expected, editor.Layout.Locate(entry.Path));
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                _temporary = editor.Prepare(_place);
                _file = File.OpenHandle(_temporary, FileMode.CreateNew, FileAccess.Write, FileShare.Delete);
                return;
            }
            catch (DirectoryNotFoundException) when (attempt < MaxCreateAttempts)
            {
                // A deletion beside it took the emptied folder away.
            }
            catch (Exception error) when (DiskErrors.IsFromDisk(error))
            {
                throw DiskErrors.Unwritable(entry.Path, error);
            }
        }
    }

    public override bool CanWrite => !_file.IsClosed;

    /// <summary>A mode with the same rights to read and write, and the right to run for whoever may read, or for nobody.</summary>
    public static UnixFileMode WithExecutable(UnixFileMode mode, bool isExecutable) =>
        (mode & (Readable | Writable)) | (isExecutable ? (UnixFileMode)((int)(mode & Readable) >> 2) | UnixFileMode.UserExecute : 0);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        try
        {
            RandomAccess.Write(_file, buffer.Span, _length);
            _length += buffer.Length;
            return default;
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error) || error is ArgumentOutOfRangeException)
        {
            // The latter is how .NET reports a file that is too large for its disk.
            Dispose();
            throw DiskErrors.Unwritable(_entry.Path, error);
        }
    }

    public override async Task<DriveEntry> CommitAsync(CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_file.IsClosed, this);
        cancellationToken.ThrowIfCancellationRequested();
        DriveEntry written;
        try
        {
            // A mirror tells edits by the time, so its files get one that no later edit can leave.
            if ((_entry.ModifiedAt?.UtcDateTime ?? (_expected.IsChecked ? FileClock.Settled(File.GetLastWriteTimeUtc(_file)) : null)) is { } time)
                File.SetLastWriteTimeUtc(_file, time);
            var replaced = _editor.Vacate(_place, _expected);
            if (!OperatingSystem.IsWindows() && _editor.Layout.HasModes && (replaced.Kind == FileKind.File || _entry.IsExecutable))
                TrySetMode(WithExecutable(replaced.Kind == FileKind.File ? replaced.Mode : File.GetUnixFileMode(_file), _entry.IsExecutable));

            written = _editor.Layout.Describe(_entry.Path, _editor.Layout.Stat(_temporary), _temporary) ?? throw new FileNotFoundException();
            File.Move(_temporary, _place.OnDisk, overwrite: true);
            _isCommitted = true;
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            throw DiskErrors.Unwritable(_entry.Path, error);
        }
        finally
        {
            Dispose();
        }

        return await _editor.FinishAsync(written, _entry).ConfigureAwait(false);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing && !_file.IsClosed)
        {
            _file.Dispose();
            if (!_isCommitted)
                _editor.Abandon(_place, _temporary);
        }

        base.Dispose(disposing);
    }

    [UnsupportedOSPlatform("windows")]
    private void TrySetMode(UnixFileMode mode)
    {
        try
        {
            File.SetUnixFileMode(_file, mode);
        }
        catch (UnauthorizedAccessException)
        {
            // The file is ours, so this is a disk without modes, such as FAT.
        }
    }
}
